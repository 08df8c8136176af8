cmake_minimum_required(VERSION 3.18)
project(omnigls_example LANGUAGES CXX)

find_package(omnigls REQUIRED)
add_executable(pearson_york main.cpp)
target_link_libraries(pearson_york PRIVATE omnigls::omnigls)

enable_testing()
add_test(NAME pearson_york COMMAND pearson_york)
set_tests_properties(pearson_york PROPERTIES PASS_REGULAR_EXPRESSION
                     "a = 5.47991 \\+- 0.29497\nb = -0.48053 \\+- 0.05799\nMSWD = 1.483")
