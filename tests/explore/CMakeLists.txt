heddle_unit_tests(SOURCES fairness_examples.cc random_program.cc reference.cc LIBRARIES heddle_targets)
