find_package(FastFloat REQUIRED)

# Each family of models is compiled alone, and the lighter files in groups.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
function(compile_together group)
  file(GLOB members ${ARGN})
  set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${group})
endfunction()
compile_together(commands commands/*.cpp erasure/*.cpp models/table.cpp models/predictor.cpp)
compile_together(engines engines/*.cpp)
compile_together(input input/*.cpp text/*.cpp)
compile_together(request *.cpp request/*.cpp report/*.cpp maps/*.cpp)

add_library(smallarea_analysis STATIC ${sources})
set_target_properties(smallarea_analysis PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
use_smallarea(smallarea_analysis)
target_include_directories(smallarea_analysis PUBLIC ..)
target_link_libraries(smallarea_analysis PUBLIC smallarea_development PRIVATE FastFloat::fast_float)
