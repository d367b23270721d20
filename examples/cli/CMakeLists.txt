find_package(CLI11 2 REQUIRED)
find_package(FastFloat REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

add_executable(smallarea_program
  models/counts.cpp
  models/fay_herriot.cpp
  models/non_normal_errors.cpp
  models/unmatched.cpp
  engines/engines.cpp
  arguments.cpp
  commands/estimate.cpp
  commands/study.cpp
  commands/with_model.cpp
  engines/intervals.cpp
  failure.cpp
  main.cpp
  engines/choice.cpp
  input/areas.cpp
  input/counts.cpp
  input/covariates.cpp
  input/direct_estimates.cpp
  input/reader.cpp
  input/table.cpp
  models/describe.cpp
  models/explain.cpp
  models/models.cpp
  output/csv.cpp
  output/destination.cpp
  output/json.cpp
  output/progress.cpp
  output/summary.cpp)
set_target_properties(smallarea_program PROPERTIES OUTPUT_NAME smallarea)
target_include_directories(smallarea_program PRIVATE .)
target_compile_definitions(smallarea_program PRIVATE SMALLAREA_VERSION="${PROJECT_VERSION}")
target_link_libraries(smallarea_program PRIVATE
  smallarea_development CLI11::CLI11 FastFloat::fast_float nlohmann_json::nlohmann_json)

if(SMALLAREA_INSTALL)
  install(TARGETS smallarea_program)
endif()
