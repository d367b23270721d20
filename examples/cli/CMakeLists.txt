find_package(CLI11 2 REQUIRED)
find_package(FastFloat REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

# Each file of models is compiled alone, and the lighter files in groups.
file(GLOB models CONFIGURE_DEPENDS models/*.cpp)
foreach(group commands engines files input output report)
  file(GLOB sources CONFIGURE_DEPENDS ${group}/*.cpp)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  list(APPEND grouped ${sources})
endforeach()
set_source_files_properties(models/describe.cpp models/explain.cpp models/models.cpp
  PROPERTIES UNITY_GROUP commands)

# All but main(), so that the tests can call into it.
add_library(smallarea_cli STATIC ${models} ${grouped} arguments.cpp failure.cpp)
set_target_properties(smallarea_cli PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
use_smallarea(smallarea_cli)
target_include_directories(smallarea_cli PUBLIC .)
target_compile_definitions(smallarea_cli PRIVATE SMALLAREA_VERSION="${PROJECT_VERSION}")
target_link_libraries(smallarea_cli
  PUBLIC smallarea_development
  PRIVATE CLI11::CLI11 FastFloat::fast_float Iconv::Iconv nlohmann_json::nlohmann_json)

option(SMALLAREA_READSTAT "Read Stata, SPSS and SAS files, where ReadStat is installed" ON)
find_library(READSTAT_LIBRARY readstat)
find_path(READSTAT_INCLUDE_DIR readstat.h)
if(SMALLAREA_READSTAT AND READSTAT_LIBRARY AND READSTAT_INCLUDE_DIR)
  target_compile_definitions(smallarea_cli PUBLIC SMALLAREA_READSTAT)
  target_include_directories(smallarea_cli SYSTEM PUBLIC ${READSTAT_INCLUDE_DIR})
  target_link_libraries(smallarea_cli PUBLIC ${READSTAT_LIBRARY})
endif()

add_executable(smallarea_program main.cpp)
set_target_properties(smallarea_program PROPERTIES OUTPUT_NAME smallarea)
target_link_libraries(smallarea_program PRIVATE smallarea_cli)
if(SMALLAREA_INSTALL)
  install(TARGETS smallarea_program)
endif()
