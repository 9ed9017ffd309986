cmake_minimum_required(VERSION 3.18)
project(Blended LANGUAGES C CXX)

find_package(Kerf REQUIRED)

add_executable(blended blended.cc)
kerf_link(blended)
