cmake_minimum_required(VERSION 3.18)
project(Laminate LANGUAGES C CXX)

find_package(Kerf REQUIRED)

add_executable(laminate laminate.cc)
kerf_link(laminate)
