#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

namespace heddle::detail {

// Forked workers. They die with the parent, and those that still run at destruction are killed.
class Children {
 public:
  struct Exit {
    std::size_t child;  // Counted in the order of start().
    int status;         // As from waitpid().
  };

  Children() = default;
  Children(const Children&) = delete;
  ~Children();

  // The child runs `body` and exits, without running destructors. Returns its process id.
  pid_t start(const std::function<void()>& body);
  std::size_t running() const;
  // Returns as soon as a child ends.
  std::optional<Exit> wait_for(std::chrono::milliseconds timeout);

 private:
  struct Child {
    pid_t process;
    int lifeline;  // A pipe that closes when the child ends; -1 once it has been reaped.
  };

  static int reap(Child& child);

  std::vector<Child> children_;
};

// "exited with status 1", "was killed by SIGKILL".
std::string describe_exit(int status);

std::shared_ptr<void> map_shared(std::size_t bytes);

// Memory that children started later share with their parent.
template <class Element>
class SharedArray {
  static_assert(std::is_trivially_destructible_v<Element>);

 public:
  explicit SharedArray(std::size_t size)
      : memory_(map_shared(size * sizeof(Element))), elements_(static_cast<Element*>(memory_.get()), size) {
    std::uninitialized_value_construct(elements_.begin(), elements_.end());
  }

  Element& operator[](std::size_t index) const { return elements_[index]; }
  std::span<Element> all() const { return elements_; }

 private:
  std::shared_ptr<void> memory_;
  std::span<Element> elements_;
};

}  // namespace heddle::detail
