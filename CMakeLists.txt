cmake_minimum_required(VERSION 3.18)
project(omnigls VERSION 0.1.0 LANGUAGES CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(OMNIGLS_WITH_LAPACK "Factorise large matrices with a linked LAPACK" OFF)
option(OMNIGLS_PYTHON "Build the Python module instead of installing the library" OFF)
option(OMNIGLS_TESTS "Build the CTest programs" OFF)
option(OMNIGLS_WERROR "Treat warnings as errors" OFF)
if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

if(OMNIGLS_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  # The cmeel-eigen build requirement keeps its CMake files in a prefix of its own.
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.metadata as m; print(m.distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
    OUTPUT_VARIABLE eigen_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  list(PREPEND CMAKE_PREFIX_PATH "${eigen_prefix}")
endif()
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "omnigls needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
  endif()
endif()
find_package(Threads REQUIRED)

function(omnigls_compile target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${OMNIGLS_WERROR}>:-Werror>
                         # Optimised even in a host project that sets no build type.
                         $<$<STREQUAL:$<CONFIG>,>:-O3 -DNDEBUG>
                         # The input checks rely on NaN, whatever flags a host project has.
                         -fno-fast-math -fno-math-errno -fno-trapping-math -fopenmp-simd)
endfunction()

# Every source in these folders of cpp/src is part of the library. Most of the time goes into Eigen's
# templates, which files that are compiled together share. So the names that are local to a file
# must differ within each unity group.
add_library(omnigls)
set_target_properties(omnigls PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
function(omnigls_sources)
  cmake_parse_arguments(PARSE_ARGV 0 given "" UNITY_GROUP "")
  list(TRANSFORM given_UNPARSED_ARGUMENTS PREPEND "${PROJECT_SOURCE_DIR}/cpp/src/" OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  target_sources(omnigls PRIVATE ${sources})
  if(given_UNITY_GROUP)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${given_UNITY_GROUP})
  endif()
endfunction()
omnigls_sources(platform/*.cpp kernels/cholesky.cpp kernels/dispatch.cpp)
omnigls_sources(covariance/*.cpp systems/*.cpp UNITY_GROUP structures)
omnigls_sources(models/formula/*.cpp models/*.cpp UNITY_GROUP models)
omnigls_sources(models/numerical/*.cpp UNITY_GROUP numerical)
omnigls_sources(solvers/*.cpp solvers/line/*.cpp solvers/pointwise/*.cpp UNITY_GROUP solvers)
omnigls_sources(solvers/dispersion/*.cpp solvers/weights/*.cpp api/*.cpp UNITY_GROUP estimation)
omnigls_sources(api/cautions/*.cpp UNITY_GROUP cautions)
add_library(omnigls::omnigls ALIAS omnigls)
omnigls_compile(omnigls)
target_include_directories(omnigls PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
                                          $<INSTALL_INTERFACE:include>
                                   PRIVATE cpp/src)
target_link_libraries(omnigls PUBLIC Eigen3::Eigen PRIVATE Threads::Threads)
# Eigen gets another name in here. Otherwise the linker could swap the library's copy of an Eigen
# function for the host program's, which other vector flags give another allocator and alignment.
target_compile_definitions(omnigls PRIVATE OMNIGLS_BUILDING Eigen=omnigls_eigen EIGEN_DONT_PARALLELIZE)

function(omnigls_kernels name)
  add_library(omnigls_${name} OBJECT cpp/src/kernels/kernels.cpp)
  target_include_directories(omnigls_${name} PRIVATE cpp/src)
  omnigls_compile(omnigls_${name})
  target_compile_definitions(omnigls_${name} PRIVATE OMNIGLS_KERNELS=kernels_${name})
  target_compile_options(omnigls_${name} PRIVATE -ffp-contract=fast ${ARGN})
  set_target_properties(omnigls_${name} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
  target_sources(omnigls PRIVATE $<TARGET_OBJECTS:omnigls_${name}>)
endfunction()
omnigls_kernels(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  omnigls_kernels(avx2 -mavx2 -mfma)
  omnigls_kernels(avx512 -mavx512f -mavx512vl -mavx512dq -mfma)
  target_compile_definitions(omnigls PRIVATE OMNIGLS_X86_KERNELS)
endif()

if(OMNIGLS_WITH_LAPACK)
  find_package(LAPACK REQUIRED)
  target_link_libraries(omnigls PRIVATE LAPACK::LAPACK)
  target_compile_definitions(omnigls PRIVATE OMNIGLS_WITH_LAPACK)
endif()

if(OMNIGLS_PYTHON)
  find_package(pybind11 CONFIG REQUIRED)
  set_target_properties(omnigls PROPERTIES CXX_VISIBILITY_PRESET hidden)
  pybind11_add_module(_core NO_EXTRAS cpp/bindings/batch.cpp cpp/bindings/cautions.cpp
                      cpp/bindings/data.cpp cpp/bindings/diagnostics.cpp cpp/bindings/fit.cpp
                      cpp/bindings/model.cpp cpp/bindings/module.cpp)
  omnigls_compile(_core)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  target_compile_definitions(_core PRIVATE OMNIGLS_BUILDING)
  target_link_libraries(_core PRIVATE omnigls)
  install(TARGETS _core DESTINATION omnigls)
  install(DIRECTORY examples DESTINATION omnigls/app FILES_MATCHING PATTERN "*.csv")
else()
  include(CMakePackageConfigHelpers)
  include(GNUInstallDirs)
  set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/omnigls)
  configure_package_config_file(cmake/omniglsConfig.cmake.in omniglsConfig.cmake INSTALL_DESTINATION ${config_dir})
  write_basic_package_version_file(omniglsConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(TARGETS omnigls EXPORT omniglsTargets)
  install(DIRECTORY cpp/include/ DESTINATION include)
  install(EXPORT omniglsTargets NAMESPACE omnigls:: DESTINATION ${config_dir})
  install(FILES ${PROJECT_BINARY_DIR}/omniglsConfig.cmake ${PROJECT_BINARY_DIR}/omniglsConfigVersion.cmake
          DESTINATION ${config_dir})
endif()

if(OMNIGLS_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
