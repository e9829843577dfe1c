/* heddle-cc and heddle-c++ put this before each file that Clang compiles. Clang's instrumentation turns a
 * weak compare-exchange into a strong one; these macros tell the runtime which it was. */
#ifndef __ASSEMBLER__
#pragma clang system_header

#ifdef __cplusplus
extern "C" {
#endif
void heddle_begin_exchange(int weak) __attribute__((__nothrow__));
int heddle_end_exchange(int exchanged) __attribute__((__nothrow__));
#ifdef __cplusplus
}
#endif

#define HEDDLE_EXCHANGE_(weak, exchange) (heddle_begin_exchange(weak), heddle_end_exchange(exchange) != 0)
#define __atomic_compare_exchange_n(object, expected, desired, weak, ...) \
  HEDDLE_EXCHANGE_(weak, __atomic_compare_exchange_n(object, expected, desired, weak, __VA_ARGS__))
#define __atomic_compare_exchange(object, expected, desired, weak, ...) \
  HEDDLE_EXCHANGE_(weak, __atomic_compare_exchange(object, expected, desired, weak, __VA_ARGS__))
#define __c11_atomic_compare_exchange_weak(...) \
  HEDDLE_EXCHANGE_(1, __c11_atomic_compare_exchange_weak(__VA_ARGS__))
#endif
