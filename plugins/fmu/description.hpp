// What saltus needs of modelDescription.xml, in one form for FMI 2 and 3.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace saltus::fmu {

// FMI 2's Real and Integer are float64 and int32.
enum class Type {
  float32,
  float64,
  int8,
  uint8,
  int16,
  uint16,
  int32,
  uint32,
  int64,
  uint64,
  boolean,
  string,
  other
};
enum class Causality { structural, parameter, input, output, other };

struct Variable {
  struct Dimension {
    uint64_t size = 0;                // if it has no parameter
    std::optional<size_t> parameter;  // the index of the variable that gives the size
  };
  std::string name, description;
  uint32_t reference = 0;
  Type type = Type::other;
  Causality causality = Causality::other;
  bool is_continuous = false;
  bool is_settable = false;  // it has a start value and is no constant
  bool is_clocked = false;   // it has a value only while its clock ticks
  double start = 0;          // of a scalar number
  std::vector<Dimension> dimensions;
  size_t size = 1;  // its elements

  bool is_number() const { return type < Type::string; }
};

struct Description {
  int version = 0;
  std::string identifier, token;
  bool is_once_per_process = false;
  bool needs_completed_step = false;
  std::optional<double> start_time, stop_time, tolerance;
  std::vector<Variable> variables;
  std::map<std::string, size_t> by_name;  // aliases too
  std::vector<size_t> states;             // in the order of the state vector
  std::vector<size_t> indicators;         // FMI 3 lists them
  size_t unnamed_indicators = 0;          // FMI 2 only counts them

  // Works out the variables' sizes from the `start` of the structural parameters. Throws if one is too large.
  void update_sizes();
  size_t elements(const std::vector<size_t>& listed) const;
};

// Throws std::runtime_error unless the folder holds a unit for model exchange.
Description read_description(const std::filesystem::path& folder);

}  // namespace saltus::fmu
