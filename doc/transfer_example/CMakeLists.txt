cmake_minimum_required(VERSION 3.18)
project(Prolongate LANGUAGES C CXX)

find_package(Kerf REQUIRED)

add_executable(prolongate prolongate.cc)
kerf_link(prolongate)
