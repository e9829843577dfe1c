#pragma once

#include "heddle/detail/point.h"

namespace heddle {

// Both are members of a model's state. Component::acquire() and Component::lock() wait for them.

class Semaphore {
 public:
  constexpr explicit Semaphore(int count = 0) : count_(count) {}

  // Part of the running step.
  void release() { ++count_; }
  int count() const { return count_; }

 private:
  friend class Component;

  int count_;
};

class Mutex {
 public:
  bool locked() const { return holder_ >= 0; }
  // The component that holds it, or -1.
  int holder() const { return holder_; }

 private:
  friend class Component;

  int holder_ = -1;
};

}  // namespace heddle
