# A host project that builds omnigls itself, with AVX2, and calls it from SSE2 code.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES CXX)
enable_testing()

# FetchContent_MakeAvailable ends in add_subdirectory, so this covers both.
include(FetchContent)
FetchContent_Declare(omnigls SOURCE_DIR ${CMAKE_CURRENT_SOURCE_DIR}/../../..)
FetchContent_MakeAvailable(omnigls)

include(CheckCXXSourceRuns)
check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx2\"); }" HAS_AVX2)
if(HAS_AVX2)
  target_compile_options(omnigls PRIVATE -mavx2)
endif()

add_executable(sse2_host ../fits.cpp)
target_compile_options(sse2_host PRIVATE -O1)
target_link_libraries(sse2_host PRIVATE omnigls::omnigls)
add_test(NAME sse2_host COMMAND sse2_host)
