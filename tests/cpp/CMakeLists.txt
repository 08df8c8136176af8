function(omnigls_test name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE omnigls::omnigls Threads::Threads)
  target_compile_options(${name} PRIVATE -O1 -Wall -Wextra $<$<BOOL:${OMNIGLS_WERROR}>:-Werror> ${ARGN})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

omnigls_test(fits fits.cpp)
omnigls_test(interface interface.cpp)
omnigls_test(errors errors.cpp)
omnigls_test(formulas formulas.cpp)
omnigls_test(limits limits.cpp)
target_include_directories(limits PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)

# The narrower kernels, which this processor would not choose by itself.
foreach(width baseline avx2)
  foreach(program fits formulas)
    add_test(NAME ${program}_${width} COMMAND ${program})
    set_tests_properties(${program}_${width} PROPERTIES ENVIRONMENT OMNIGLS_SIMD=${width})
  endforeach()
endforeach()

# A host whose Eigen has another alignment and allocator than the library's.
include(CheckCXXSourceRuns)
check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx2\"); }" OMNIGLS_HAS_AVX2)
if(OMNIGLS_HAS_AVX2)
  omnigls_test(avx2_host interface.cpp -mavx2)
endif()
