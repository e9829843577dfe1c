#pragma once

/* Many small programs in one, for C and C++. Each says what Heddle must make of it:
 *
 *   SCENARIO(name, "passed")                   no failure, and no run that was cut short
 *   SCENARIO(name, "KIND/NAME")                this failure
 *   SCENARIO(name, "inconclusive/TEXT")        status 3, for a reason that contains the text
 *
 * Flags for Heddle may follow, after a space. main() runs the scenario that it is given, or lists them all.
 */

#include <assert.h>
#include <stdio.h>
#include <string.h>

struct scenario {
  const char* name;
  const char* expected;
  void (*run)(void);
  const struct scenario* next;
};

static const struct scenario* scenarios;

#define SCENARIO(name, expected)                                   \
  static void name(void);                                          \
  __attribute__((constructor)) static void register_##name(void) { \
    static struct scenario self = {#name, expected, name, 0};      \
    self.next = scenarios;                                         \
    scenarios = &self;                                             \
  }                                                                \
  static void name(void)

int main(int argc, char** argv) {
  for (const struct scenario* scenario = scenarios; scenario; scenario = scenario->next) {
    if (argc < 2) {
      printf("%s %s\n", scenario->name, scenario->expected);
    } else if (strcmp(argv[1], scenario->name) == 0) {
      scenario->run();
      return 0;
    }
  }
  return argc < 2 ? 0 : 2;
}
