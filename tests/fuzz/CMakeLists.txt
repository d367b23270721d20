# The reader alone, without ReadStat and shapelib.
find_package(FastFloat REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
set(cli ${PROJECT_SOURCE_DIR}/examples/cli)
set(analysis ${PROJECT_SOURCE_DIR}/examples/analysis)
file(GLOB sources CONFIGURE_DEPENDS ${cli}/files/*.cpp ${analysis}/text/*.cpp ${analysis}/maps/*.cpp)
add_executable(reader_fuzzer reader_fuzzer.cpp ${sources} ${cli}/output/csv.cpp ${analysis}/message.cpp
  ${analysis}/input/source.cpp ${analysis}/input/spellings.cpp ${analysis}/input/totals.cpp
  ${analysis}/input/view.cpp ${analysis}/input/label_row.cpp ${analysis}/input/nines.cpp
  ${analysis}/input/periods.cpp ${analysis}/input/response.cpp)
set_target_properties(reader_fuzzer PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_include_directories(reader_fuzzer PRIVATE ${cli} ${PROJECT_SOURCE_DIR}/examples)
target_compile_features(reader_fuzzer PRIVATE cxx_std_20)
target_compile_options(reader_fuzzer PRIVATE -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_link_options(reader_fuzzer PRIVATE -fsanitize=fuzzer,address,undefined)
target_link_libraries(reader_fuzzer PRIVATE FastFloat::fast_float nlohmann_json::nlohmann_json)
