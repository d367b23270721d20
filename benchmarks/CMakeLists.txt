find_package(benchmark REQUIRED)

add_executable(smallarea_benchmarks fay_herriot.cpp two_level.cpp)
set_target_properties(smallarea_benchmarks PROPERTIES UNITY_BUILD ON)
target_compile_definitions(smallarea_benchmarks PRIVATE SMALLAREA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(smallarea_benchmarks PRIVATE smallarea_development benchmark::benchmark_main)

add_executable(smallarea_tables
  tables/chatterjee_lahiri.cpp
  tables/chen_lahiri.cpp
  tables/lahiri_maiti.cpp
  tables/main.cpp)
set_target_properties(smallarea_tables PROPERTIES UNITY_BUILD ON)
target_link_libraries(smallarea_tables PRIVATE smallarea_development)
