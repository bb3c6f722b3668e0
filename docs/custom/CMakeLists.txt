cmake_minimum_required(VERSION 3.25)
project(RobustMeans LANGUAGES CXX)

find_package(Sticky REQUIRED)
add_executable(robust_means robust_means.cc)
target_link_libraries(robust_means PRIVATE Sticky::custom)
