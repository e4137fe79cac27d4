// One instance of a unit: the functions of model exchange, alike for FMI 2 and 3. The caller keeps to the
// standard's order of calls. Each throws std::runtime_error, with the unit's own message, if the unit fails.
#pragma once

#include <functional>
#include <span>
#include <unordered_map>

#include "fmu/library.hpp"

namespace saltus::fmu {

enum class Status : int { ok, warning, discard, error, fatal };

struct UnitSetup {
  const Library& library;
  const Description& description;
  std::filesystem::path resources;
  bool logging;
  std::function<void(Status, const std::string&)> log;  // it must not throw
};

// What the unit asks for after a step or in an event.
struct Requests {
  bool event = false;  // or, in an event, a further update
  bool termination = false;
  std::optional<double> next_time;
};

class Unit {
 public:
  explicit Unit(UnitSetup setup);
  ~Unit();
  Unit(const Unit&) = delete;
  Unit& operator=(const Unit&) = delete;

  // One of the functions with no arguments, such as "EnterEventMode".
  void call(const char* function);
  void enter_initialization_mode(double start, double tolerance);
  Requests update_discrete_states();
  Requests completed_integrator_step();
  // FMI 3 can confirm how many "ContinuousStates" or "EventIndicators" there are.
  void check_number_of(const std::string& what, size_t expected);

  // These return false if the unit discards the point, so that the solver can try another.
  bool set_point(double t, std::span<const double> x);
  bool get_derivatives(std::span<double> dx);
  bool get_event_indicators(std::span<double> z);
  bool get(const Variable& variable, double* values);

  void get_states(std::span<double> x);
  void get_nominals(std::span<double> x);
  // The values must fit the variable's type.
  void set(const Variable& variable, const double* values);
  void set(const Variable& variable, const std::vector<std::string>& values);

  // After a failure the standard allows no call that saltus makes.
  bool has_failed() const { return worst_ >= Status::error; }

 private:
  // FMI 2's table of callbacks, which must outlive the instance.
  struct Callbacks {
    void (*logger)(void* unit, const char* instance, Status status, const char* category, const char* format,
                   ...);
    void* (*allocate)(size_t count, size_t size);
    void (*free)(void* memory);
    void (*step_finished)(void* unit, Status status);
    void* unit;
  };
  static void log_formatted(void* unit, const char* instance, Status status, const char* category,
                            const char* format, ...);
  static void log(void* unit, Status status, const char* category, const char* message);

  bool is_2() const { return setup_.description.version == 2; }
  // `name` must be a literal: its address is the key of the function.
  void* function(const char* name);
  template <class... Arguments>
  bool attempt(const char* name, Arguments... arguments);
  template <class... Arguments>
  void demand(const char* name, Arguments... arguments);
  template <class Value>
  bool transfer(const char* name, const Variable& variable, Value* values);
  [[noreturn]] void fail(const char* name, const char* outcome) const;

  UnitSetup setup_;
  Callbacks callbacks_;
  std::unordered_map<const char*, void*> functions_;
  void* instance_ = nullptr;
  Status worst_ = Status::ok;
  std::string complaint_;  // what it has logged as a discard or an error during the present call
};

}  // namespace saltus::fmu
