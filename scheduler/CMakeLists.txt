heddle_sources(sources .)
add_library(heddle_scheduler STATIC ${sources})
target_include_directories(heddle_scheduler PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(heddle_scheduler PUBLIC Boost::context)
