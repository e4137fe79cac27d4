// The files that `saltus new-plugin` writes. @NAME@ stands for the plugin's name, @PREFIX@ for the
// installation.
#pragma once

#include <array>

namespace saltus::cli::scaffold {

struct File {
  const char *name, *text;
};

inline constexpr File cmake_lists{"CMakeLists.txt", R"file(cmake_minimum_required(VERSION 3.20)
project(@NAME@ LANGUAGES CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# The hint is the saltus that wrote this file. -DCMAKE_PREFIX_PATH=... chooses another.
find_package(saltus REQUIRED HINTS "@PREFIX@")
saltus_add_plugin(@NAME@ @NAME@.cpp)

enable_testing()
add_test(NAME check COMMAND saltus::program check model.yaml WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
add_test(NAME answer COMMAND ${CMAKE_COMMAND} -DSALTUS=$<TARGET_FILE:saltus::program> -P test.cmake
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
)file"};

inline constexpr std::array system{
    cmake_lists, File{"@NAME@.cpp", R"file(#include <saltus/plugin.hpp>

using namespace saltus;

struct Ball : System {
  using System::System;

  double g = parameter("g", 9.81, "the acceleration of gravity", positive);
  double e = parameter("e", 0.8, "the share of its speed that a bounce leaves", non_negative);
  Scalar h = state("h", 1, "the height");
  Scalar v = state("v", 0, "the upward velocity");
  Scalar energy = output("energy", "for a unit mass");
  Guard ground = guard("h");
  Jump bounce = jump("bounce", falling(ground));

  void flow(Point x, Values dx) override {
    dx[h] = x[v];
    dx[v] = -g;
  }
  void guards(Point x, Values z) override { z[ground] = x[h]; }
  bool in_flow_set(Point x) override { return x.sign(ground) >= 0; }
  void reset(Jump, Point x, Next next) override { next[v] = -e * x[v]; }
  void outputs(Point x, Values y) override { y[energy] = g * x[h] + x[v] * x[v] / 2; }
};

SALTUS_PLUGIN(Ball, "@NAME@", "A bouncing ball")
)file"},
    File{"model.yaml", R"file(name: "@NAME@"
plugin: build/@NAME@.so
parameters: {g: 9.81, e: 0.8}
initial: {h: 1, v: 0}
horizon: {time: 3}
)file"},
    File{"test.cmake", R"file(# The first bounce comes at sqrt(2 h / g) = 0.45152364.
execute_process(COMMAND ${SALTUS} simulate model.yaml --json --set horizon.jumps=1
                OUTPUT_VARIABLE result COMMAND_ERROR_IS_FATAL ANY)
string(JSON t GET "${result}" t)
if(NOT (t GREATER 0.4515236 AND t LESS 0.4515237))
  message(FATAL_ERROR "The first bounce came at t = ${t}")
endif()
)file"}};

inline constexpr std::array objective{cmake_lists,
                                      File{"@NAME@.cpp", R"file(#include <saltus/differentiated.hpp>

using namespace saltus;

struct Valley : Differentiated<Valley> {
  using Differentiated::Differentiated;

  double b = parameter("b", 100, "the steepness of the valley's sides", positive);

  size_t dimension() override { return 2; }

  // The gradient and the Hessian product follow from this. Write sin(x), not std::sin(x).
  template <class T>
  T f(std::span<const T> x) {
    return pow(1 - x[0], 2) + b * pow(x[1] - x[0] * x[0], 2);
  }

  // Whichever of L, ell, mu, H and f_star are known.
  double constant(std::string_view name) override { return name == "f_star" ? 0 : unknown; }
};

SALTUS_PLUGIN(Valley, "@NAME@", "Rosenbrock's valley")
)file"},
                                      File{"model.yaml", R"file(name: "@NAME@"
plugin: heavy_ball
parameters: {damping: 1}
objective:
  plugin: build/@NAME@.so
  parameters: {b: 100}
initial: {x1: [-1.2, 1]}
horizon: {time: 40}
)file"},
                                      File{"test.cmake", R"file(# The minimiser is (1, 1).
execute_process(COMMAND ${SALTUS} simulate model.yaml --json OUTPUT_VARIABLE result COMMAND_ERROR_IS_FATAL ANY)
foreach(i 0 1)
  string(JSON x GET "${result}" state x1 ${i})
  if(NOT (x GREATER 0.9999 AND x LESS 1.0001))
    message(FATAL_ERROR "x1[${i}] ended at ${x}")
  endif()
endforeach()
)file"}};

inline constexpr std::array method{cmake_lists, File{"@NAME@.cpp", R"file(#include <saltus/method.hpp>

using namespace saltus;

// x1' = x2 and x2' = -damping x2 - g. The ball is stopped whenever it starts to climb.
struct RestartedBall : SecondOrder {
  using SecondOrder::SecondOrder;

  double damping = parameter("damping", 1, "the friction", non_negative);
  Guard climbing = guard("<g, x2>");
  Jump restart = jump("restart", rising(climbing));

  void prepare() override {
    claim_never_grows("descent", "f never grows", [this](Point x) { return f.level(x[x1]); });
  }
  void flow(Point x, Values dx) override {
    const In g = f.gradient(x[x1]), v = x[x2];
    accelerate(x, dx, [&](size_t i) { return -damping * v[i] - g[i]; });
  }
  void guards(Point x, Values z) override { z[climbing] = dot(f.gradient(x[x1]), x[x2]); }
  void reset(Jump, Point, Next next) override { fill(next[x2], 0); }
};

SALTUS_PLUGIN(RestartedBall, "@NAME@", "A heavy ball that restarts")
)file"},
                                   File{"model.yaml", R"file(name: "@NAME@"
plugin: build/@NAME@.so
parameters: {damping: 1}
objective:
  plugin: least_squares
  parameters: {A: [[1, 0], [0, 5], [1, 5]], b: [1, 10, 11]}
initial: {x1: 0}
horizon: {time: 100}
)file"},
                                   File{"test.cmake", R"file(# The minimiser is (1, 2).
execute_process(COMMAND ${SALTUS} simulate model.yaml --json --require certificate
                OUTPUT_VARIABLE result COMMAND_ERROR_IS_FATAL ANY)
string(JSON ending GET "${result}" termination)
string(JSON x GET "${result}" state x1 0)
string(JSON y GET "${result}" state x1 1)
if(NOT (ending STREQUAL converged AND x GREATER 0.999999 AND x LESS 1.000001
        AND y GREATER 1.999999 AND y LESS 2.000001))
  message(FATAL_ERROR "The run ended as ${ending}, at (${x}, ${y})")
endif()
)file"}};

}  // namespace saltus::cli::scaffold
