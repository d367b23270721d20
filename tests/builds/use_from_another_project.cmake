# Builds and runs consumer/, which gets the library by the route HOW: find_package or FetchContent.
function(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(work ${BINARY_DIR}/tests/${HOW})
file(REMOVE_RECURSE ${work})

if(HOW STREQUAL "find_package")
  run(${CMAKE_COMMAND} --install ${BINARY_DIR} --prefix ${work}/staged)
  file(RENAME ${work}/staged ${work}/prefix)  # An installation can be moved.
  run(${work}/prefix/bin/smallarea --version)
  set(route -DCMAKE_PREFIX_PATH=${work}/prefix)
  foreach(case Eigen3 Boost Threads eigen_5)
    run(${CMAKE_COMMAND} -S ${SOURCE_DIR}/tests/builds/optional -B ${work}/${case} ${route}
      -DCMAKE_CXX_COMPILER=${COMPILER} -DCASE=${case})
  endforeach()
else()
  # A repository of the files as they are now, committed or not.
  foreach(item CMakeLists.txt LICENSE benchmarks cmake examples include tests)
    file(COPY ${SOURCE_DIR}/${item} DESTINATION ${work}/repository)
  endforeach()
  set(git git -C ${work}/repository -c user.name=test -c user.email=test@example.invalid
    -c commit.gpgsign=false)
  run(${git} init --quiet --initial-branch=main)
  run(${git} add --all)
  run(${git} commit --quiet --message=test)
  set(route -DREPOSITORY=file://${work}/repository)
endif()

run(${CMAKE_COMMAND} -S ${SOURCE_DIR}/tests/builds/consumer -B ${work}/build ${route}
  -DCMAKE_CXX_COMPILER=${COMPILER})
run(${CMAKE_COMMAND} --build ${work}/build)
run(${work}/build/consumer)
