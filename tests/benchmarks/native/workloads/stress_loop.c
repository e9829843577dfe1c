// Runs a workload again and again on real threads. Link with --wrap=main.

#include <stdlib.h>

int __real_main(void);

int __wrap_main(int argc, char** argv) {
  for (long runs = argc > 1 ? strtol(argv[1], NULL, 10) : 1; runs > 0; --runs) __real_main();
  return 0;
}
