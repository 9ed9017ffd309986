cmake_minimum_required(VERSION 3.18)
project(Absorption LANGUAGES C CXX)

find_package(Kerf REQUIRED)

add_executable(absorption absorption.cc)
kerf_link(absorption)
