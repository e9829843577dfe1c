if(TARGET heddle_targets)
  heddle_unit_tests(LIBRARIES heddle_targets DEPENDS heddle_cli)
endif()
