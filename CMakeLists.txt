cmake_minimum_required(VERSION 3.18)
project(omnigls VERSION 0.1.0 LANGUAGES CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(OMNIGLS_WITH_LAPACK "Factorise large matrices with a linked LAPACK" OFF)
option(OMNIGLS_PYTHON "Build the Python module too" OFF)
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
include(cmake/compilers.cmake)

add_library(omnigls)
set_target_properties(omnigls PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cpp/units.txt)
file(STRINGS cpp/units.txt lines REGEX "^[a-z]")
foreach(line IN LISTS lines)
  string(REGEX MATCHALL "[^: ]+" patterns "${line}")
  list(POP_FRONT patterns unit)
  list(TRANSFORM patterns PREPEND "${PROJECT_SOURCE_DIR}/cpp/src/")
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  target_sources(omnigls PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
endforeach()
add_library(omnigls::omnigls ALIAS omnigls)
omnigls_compile(omnigls)
# Compilers for ARM fuse a * b + c by default. Only the kernels are written and tested for that.
omnigls_options(omnigls -ffp-contract=off)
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
  omnigls_options(omnigls_${name} -ffp-contract=fast ${ARGN})
  set_target_properties(omnigls_${name} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
  target_sources(omnigls PRIVATE $<TARGET_OBJECTS:omnigls_${name}>)
endfunction()
omnigls_kernels(baseline)
if(omnigls_has_avx)
  omnigls_kernels(avx2 -mavx2 -mfma ${omnigls_avx_options})
  omnigls_kernels(avx512 -mavx512f -mavx512vl -mavx512dq -mfma ${omnigls_avx_options})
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
  # A wheel takes this component alone.
  set(for_wheel COMPONENT python EXCLUDE_FROM_ALL)
  install(TARGETS _core DESTINATION omnigls ${for_wheel})
  install(DIRECTORY examples DESTINATION omnigls/app ${for_wheel} FILES_MATCHING PATTERN "*.csv")
endif()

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

if(OMNIGLS_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
