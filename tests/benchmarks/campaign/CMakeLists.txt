if(TARGET heddle_targets)
  add_executable(campaign_benchmark campaign_benchmark.cc)
  target_link_libraries(campaign_benchmark PRIVATE heddle_targets heddle heddle_benchmark_support)
endif()
