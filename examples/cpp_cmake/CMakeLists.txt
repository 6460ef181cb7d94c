# cmake -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.22)
project(EnergyScan LANGUAGES CXX)

find_package(ILDLM 0.1 REQUIRED)
add_executable(energy_scan energy_scan.cpp)
target_link_libraries(energy_scan PRIVATE ILDLM::ildlm)
