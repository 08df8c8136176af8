# What differs between compilers: GCC, MinGW, Clang, Apple's Clang and clang-cl.
include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)

if(MSVC AND NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "omnigls uses vector types that Microsoft's compiler lacks. Add \"C++ Clang tools for "
                      "Windows\" to Visual Studio and configure with -T ClangCL, or use MinGW.")
endif()

# Options in GCC's spelling, which clang-cl takes behind a prefix.
function(omnigls_options target)
  if(MSVC)
    list(TRANSFORM ARGN PREPEND "/clang:")
  endif()
  target_compile_options(${target} PRIVATE ${ARGN})
endfunction()

function(omnigls_warnings target)
  if(MSVC)  # where -Wall means every warning that there is
    target_compile_options(${target} PRIVATE /W4 /EHsc /utf-8 $<$<BOOL:${OMNIGLS_WERROR}>:/WX>)
    target_compile_definitions(${target} PRIVATE _CRT_SECURE_NO_WARNINGS)
  else()
    target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${OMNIGLS_WERROR}>:-Werror>)
  endif()
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")  # Eigen makes more sections than fit otherwise
    target_compile_options(${target} PRIVATE -Wa,-mbig-obj)
  endif()
endfunction()

# For the library's own code. r_package/tools/configure.R gives R's compiler the same options.
function(omnigls_compile target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  omnigls_warnings(${target})
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)  # as in many a host project
    omnigls_options(${target} -O3)
    target_compile_definitions(${target} PRIVATE NDEBUG)
  endif()
  # The input checks rely on NaN, whatever flags a host project has.
  omnigls_options(${target} -Wshadow -fno-fast-math -fno-math-errno -fno-trapping-math -fopenmp-simd)
endfunction()

# The compiler is asked, since the processor that CMake names is the host's on macOS. A universal
# binary fails the test, and has baseline kernels alone.
check_cxx_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main() {}" OMNIGLS_X86_64)
set(omnigls_has_avx ${OMNIGLS_X86_64})
set(omnigls_avx_options "")
if(OMNIGLS_X86_64 AND WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC stores AVX vectors on Windows' stack as if it were aligned for them, and it is not (GCC bug
  # 54412). From binutils 2.38, the assembler can turn those moves into ones that take any address.
  set(omnigls_avx_options -Wa,-muse-unaligned-vector-move)
  check_cxx_compiler_flag(${omnigls_avx_options} OMNIGLS_UNALIGNED_MOVES)
  set(omnigls_has_avx ${OMNIGLS_UNALIGNED_MOVES})
endif()
