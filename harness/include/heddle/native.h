#pragma once

/* What a program that is built with heddle-cc or heddle-c++ can ask of Heddle. None of it is needed in order
 * to be tested. Outside an execution each choice is 0 and nothing is checked. See docs/native.md. */

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Whether the caller is a thread of an execution. */
int heddle_is_running(void);

/* A number below `count`. It is searched together with the schedule, and saved with it. */
unsigned heddle_choose(unsigned count);

/* Fills the buffer with test input from the fuzzer. */
void heddle_draw(void* bytes, size_t size);

/* From now on `holds(context)` must be true after every step of every thread. It is called while all threads
 * stand still: it may read anything without a race, and the locks that it takes are skipped. It must change
 * nothing. `name` must stay valid. */
void heddle_add_invariant(const char* name, int (*holds)(void* context), void* context);
void heddle_remove_invariant(void* context);

/* Ends the execution as a failed assertion. `file` may be null. */
void heddle_fail(const char* message, const char* file, int line);

#ifdef __cplusplus
}

#include <type_traits>
#include <utility>

namespace heddle {

inline unsigned choose(unsigned count) { return heddle_choose(count); }

// A value that is made of the fuzzer's bytes. Every bit pattern must be legal for the type.
template <class Value>
Value draw() {
  static_assert(std::is_trivially_copyable<Value>::value && !std::is_same<Value, bool>::value,
                "draw() needs plain bytes; for a bool use choose(2)");
  Value value;
  heddle_draw(&value, sizeof value);
  return value;
}

// Checks a condition after every step, for as long as it lives. Declare it after what the condition reads.
template <class Condition>
class Invariant {
 public:
  Invariant(const char* name, Condition condition) : condition_(std::move(condition)) {
    heddle_add_invariant(name, &Invariant::holds, this);
  }
  Invariant(const Invariant&) = delete;
  Invariant& operator=(const Invariant&) = delete;
  ~Invariant() { heddle_remove_invariant(this); }

 private:
  static int holds(void* self) { return static_cast<Invariant*>(self)->condition_() ? 1 : 0; }

  Condition condition_;
};

}  // namespace heddle
#endif
