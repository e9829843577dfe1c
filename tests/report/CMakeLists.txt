heddle_unit_tests(DEPENDS heddle_cli)
