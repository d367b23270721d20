find_package(CLI11 2 REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

# All but main(), so that the tests can call into it.
file(GLOB sources CONFIGURE_DEPENDS arguments/*.cpp files/*.cpp output/*.cpp)
add_library(smallarea_cli STATIC ${sources})
set_target_properties(smallarea_cli PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
use_smallarea(smallarea_cli)
target_include_directories(smallarea_cli PUBLIC .)
target_link_libraries(smallarea_cli
  PUBLIC smallarea_analysis
  PRIVATE CLI11::CLI11 Iconv::Iconv nlohmann_json::nlohmann_json)

option(SMALLAREA_READSTAT "Read Stata, SPSS and SAS files, where ReadStat is installed" ON)
find_library(READSTAT_LIBRARY readstat)
find_path(READSTAT_INCLUDE_DIR readstat.h)
if(SMALLAREA_READSTAT AND READSTAT_LIBRARY AND READSTAT_INCLUDE_DIR)
  target_compile_definitions(smallarea_cli PUBLIC SMALLAREA_READSTAT)
  target_include_directories(smallarea_cli SYSTEM PUBLIC ${READSTAT_INCLUDE_DIR})
  target_link_libraries(smallarea_cli PUBLIC ${READSTAT_LIBRARY})
endif()

add_library(smallarea_main OBJECT main.cpp)
use_smallarea(smallarea_main)
target_link_libraries(smallarea_main PUBLIC smallarea_cli)

# The program with MPI differs in one file. Where MPI is installed, the tests get it beside the other.
function(add_program name ranks)
  add_executable(${name} ranks/${ranks}.cpp)
  use_smallarea(${name})
  target_link_libraries(${name} PRIVATE smallarea_main $<$<STREQUAL:${ranks},mpi>:MPI::MPI_CXX>)
endfunction()

if(SMALLAREA_MPI)
  add_program(smallarea_program mpi)
else()
  add_program(smallarea_program one)
endif()
if(MPI_CXX_FOUND AND SMALLAREA_BUILD_TESTS)
  add_program(smallarea_mpi mpi)
endif()
set_target_properties(smallarea_program PROPERTIES OUTPUT_NAME smallarea)
if(SMALLAREA_INSTALL)
  install(TARGETS smallarea_program)
endif()
