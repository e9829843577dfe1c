if(TARGET heddle_native)
  heddle_script_test(page page_test.sh $<TARGET_FILE:campaign_subjects> ${PROJECT_BINARY_DIR}/bin/heddle-c++ SYSTEM)
endif()
