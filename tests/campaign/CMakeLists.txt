heddle_unit_tests()

add_executable(campaign_subjects subjects.cc)
target_link_libraries(campaign_subjects PRIVATE Heddle::main)
target_compile_options(campaign_subjects PRIVATE -O0)
set_target_properties(campaign_subjects PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

foreach(name verdicts resilience awkward_text)
  heddle_script_test(campaign.${name} ${name}_test.sh $<TARGET_FILE:campaign_subjects>)
endforeach()
heddle_script_test(campaign.full_disk full_disk_test.sh $<TARGET_FILE:campaign_subjects> SYSTEM)

if(TARGET heddle_cli)
  heddle_script_test(campaign.catalogue catalogue_test.sh $<TARGET_FILE:heddle_cli> 60s SYSTEM)
  set_tests_properties(campaign.catalogue PROPERTIES PROCESSORS 2)
endif()
if(TARGET heddle_native)
  heddle_script_test(campaign.native native_test.sh ${PROJECT_BINARY_DIR}/bin/heddle-c++)
endif()
