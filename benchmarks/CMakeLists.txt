find_package(benchmark REQUIRED)

# They are built on request. clang-tidy compiles them in every check.
add_executable(smallarea_benchmarks EXCLUDE_FROM_ALL adaptors.cpp census.cpp fay_herriot.cpp survey.cpp
  spatial.cpp two_level.cpp vector_areas.cpp units.cpp)
target_compile_definitions(smallarea_benchmarks PRIVATE SMALLAREA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
use_smallarea(smallarea_benchmarks)
target_link_libraries(smallarea_benchmarks PRIVATE benchmark::benchmark_main)

add_executable(smallarea_tables EXCLUDE_FROM_ALL
  tables/bayes.cpp
  tables/california.cpp
  tables/chatterjee_lahiri.cpp
  tables/chen_lahiri.cpp
  tables/erciulescu_fuller.cpp
  tables/lahiri_maiti.cpp
  tables/main.cpp
  tables/nested_error.cpp
  tables/poverty.cpp
  tables/publishing.cpp
  tables/vector_areas.cpp)
set_target_properties(smallarea_tables PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
use_smallarea(smallarea_tables)
target_link_libraries(smallarea_tables PRIVATE smallarea_analysis)
target_compile_definitions(smallarea_tables PRIVATE SMALLAREA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
