// The signatures are those of FMI 2.0 and 3.0. Each call spells one out through the types of its arguments.
#include "fmu/unit.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

namespace saltus::fmu {
namespace {

using Boolean2 = int;  // FMI 3 has bool
constexpr int model_exchange = 0;
constexpr size_t longest_message = 4096;

struct EventInfo2 {
  Boolean2 needs_update, terminate, nominals_changed, states_changed, has_next_time;
  double next_time;
};

// Calls `body` with a value of the C type of a number, and the names of its getter and its setter.
template <class Body>
bool with_c_type(Type type, bool is_2, Body body) {
  switch (type) {
    case Type::float32: return body(float{}, "GetFloat32", "SetFloat32");
    case Type::float64:
      return is_2 ? body(double{}, "GetReal", "SetReal") : body(double{}, "GetFloat64", "SetFloat64");
    case Type::int8: return body(int8_t{}, "GetInt8", "SetInt8");
    case Type::uint8: return body(uint8_t{}, "GetUInt8", "SetUInt8");
    case Type::int16: return body(int16_t{}, "GetInt16", "SetInt16");
    case Type::uint16: return body(uint16_t{}, "GetUInt16", "SetUInt16");
    case Type::int32:
      return is_2 ? body(int32_t{}, "GetInteger", "SetInteger") : body(int32_t{}, "GetInt32", "SetInt32");
    case Type::uint32: return body(uint32_t{}, "GetUInt32", "SetUInt32");
    case Type::int64: return body(int64_t{}, "GetInt64", "SetInt64");
    case Type::uint64: return body(uint64_t{}, "GetUInt64", "SetUInt64");
    case Type::boolean:
      return is_2 ? body(Boolean2{}, "GetBoolean", "SetBoolean") : body(bool{}, "GetBoolean", "SetBoolean");
    default: throw std::logic_error("the variable is not a number");
  }
}

std::string file_uri(const std::filesystem::path& path) {
  constexpr std::string_view digits = "0123456789ABCDEF", plain = "/-._~";
  std::string uri = "file://";
  for (const char c : path.string()) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x80 && (std::isalnum(byte) != 0 || plain.find(c) != std::string_view::npos))
      uri += c;
    else
      uri += {'%', digits[byte / 16], digits[byte % 16]};
  }
  return uri;
}

}  // namespace

void* Unit::function(const char* name) {
  void*& address = functions_[name];
  if (address == nullptr) address = setup_.library.find(name);
  if (address == nullptr)
    throw std::runtime_error("the unit's binary has no function " + setup_.library.prefix() + name);
  return address;
}

void Unit::fail(const char* name, const char* outcome) const {
  const std::string hint = setup_.logging ? "" : "; with `logging: true` the unit may say why";
  throw std::runtime_error(setup_.library.prefix() + name + " " + outcome +
                           (complaint_.empty() ? hint : ": " + complaint_));
}

template <class... Arguments>
bool Unit::attempt(const char* name, Arguments... arguments) {
  if (has_failed()) fail(name, "cannot be called, since the unit has failed");
  complaint_.clear();
  const Status status =
      reinterpret_cast<Status (*)(void*, Arguments...)>(function(name))(instance_, arguments...);
  worst_ = std::max(worst_, status);
  if (has_failed()) fail(name, "failed");
  return status != Status::discard;
}

template <class... Arguments>
void Unit::demand(const char* name, Arguments... arguments) {
  if (!attempt(name, arguments...)) fail(name, "was refused");
}

template <class Value>
bool Unit::transfer(const char* name, const Variable& variable, Value* values) {
  return is_2() ? attempt(name, &variable.reference, size_t{1}, values)
                : attempt(name, &variable.reference, size_t{1}, values, variable.size);
}

void Unit::log(void* unit, Status status, const char* /*category*/, const char* message) {
  if (unit == nullptr || message == nullptr) return;
  Unit& self = *static_cast<Unit*>(unit);
  if (status >= Status::discard && self.complaint_.size() < longest_message)
    self.complaint_ += (self.complaint_.empty() ? "" : "; ") + std::string(message);
  self.setup_.log(status, message);
}

void Unit::log_formatted(void* unit, const char* /*instance*/, Status status, const char* category,
                         const char* format, ...) {
  if (format == nullptr) return;
  std::array<char, longest_message> message{};
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vsnprintf(message.data(), message.size(), format, arguments);
  va_end(arguments);
  log(unit, status, category, length < 0 ? format : message.data());
}

Unit::Unit(UnitSetup setup)
    : setup_(std::move(setup)), callbacks_{log_formatted, std::calloc, std::free, nullptr, this} {
  const char *name = setup_.description.identifier.c_str(), *token = setup_.description.token.c_str();
  const char* instantiate = is_2() ? "Instantiate" : "InstantiateModelExchange";
  if (is_2()) {
    using Instantiate =
        void* (*)(const char*, int, const char*, const char*, const Callbacks*, Boolean2, Boolean2);
    instance_ = reinterpret_cast<Instantiate>(function(instantiate))(name, model_exchange, token,
                                                                     file_uri(setup_.resources).c_str(),
                                                                     &callbacks_, 0, setup_.logging ? 1 : 0);
  } else {
    using Instantiate = void* (*)(const char*, const char*, const char*, bool, bool, void*, decltype(&log));
    instance_ = reinterpret_cast<Instantiate>(function(instantiate))(
        name, token, (setup_.resources / "").c_str(), false, setup_.logging, this, log);
  }
  if (instance_ == nullptr) fail(instantiate, "failed");
}

Unit::~Unit() {
  void* free_instance = setup_.library.find("FreeInstance");
  if (free_instance != nullptr && worst_ != Status::fatal)
    reinterpret_cast<void (*)(void*)>(free_instance)(instance_);
}

void Unit::call(const char* function) { demand(function); }

void Unit::enter_initialization_mode(double start, double tolerance) {
  if (!is_2()) return demand("EnterInitializationMode", true, tolerance, start, false, 0.0);
  demand("SetupExperiment", Boolean2{1}, tolerance, start, Boolean2{0}, 0.0);
  demand("EnterInitializationMode");
}

Requests Unit::update_discrete_states() {
  if (is_2()) {
    EventInfo2 info{};
    demand("NewDiscreteStates", &info);
    return {info.needs_update != 0, info.terminate != 0,
            info.has_next_time != 0 ? std::optional(info.next_time) : std::nullopt};
  }
  Requests requests;
  bool nominals_changed = false, states_changed = false, has_next_time = false;
  double next_time = 0;
  demand("UpdateDiscreteStates", &requests.event, &requests.termination, &nominals_changed, &states_changed,
         &has_next_time, &next_time);
  if (has_next_time) requests.next_time = next_time;
  return requests;
}

Requests Unit::completed_integrator_step() {
  const auto ask = [&](auto yes) {
    decltype(yes) event{}, termination{};
    demand("CompletedIntegratorStep", yes, &event, &termination);
    return Requests{event != 0, termination != 0};
  };
  return is_2() ? ask(Boolean2{1}) : ask(true);
}

void Unit::check_number_of(const std::string& what, size_t expected) {
  const char* name =
      what == "ContinuousStates" ? "GetNumberOfContinuousStates" : "GetNumberOfEventIndicators";
  size_t count = expected;
  if (setup_.library.find(name) != nullptr) demand(name, &count);
  if (count != expected)
    throw std::runtime_error("the unit has " + std::to_string(count) + " " + what +
                             ", but modelDescription.xml lists " + std::to_string(expected));
}

bool Unit::set_point(double t, std::span<const double> x) {
  return attempt("SetTime", t) && (x.empty() || attempt("SetContinuousStates", x.data(), x.size()));
}

bool Unit::get_derivatives(std::span<double> dx) {
  return dx.empty() ||
         attempt(is_2() ? "GetDerivatives" : "GetContinuousStateDerivatives", dx.data(), dx.size());
}

bool Unit::get_event_indicators(std::span<double> z) {
  return z.empty() || attempt("GetEventIndicators", z.data(), z.size());
}

void Unit::get_states(std::span<double> x) {
  if (!x.empty()) demand("GetContinuousStates", x.data(), x.size());
}

void Unit::get_nominals(std::span<double> x) {
  if (!x.empty() && setup_.library.find("GetNominalsOfContinuousStates") != nullptr)
    demand("GetNominalsOfContinuousStates", x.data(), x.size());
}

bool Unit::get(const Variable& variable, double* values) {
  return with_c_type(variable.type, is_2(), [&]<class Value>(Value, const char* getter, const char*) {
    const auto own = std::make_unique<Value[]>(variable.size);
    const bool is_valid = transfer(getter, variable, own.get());
    std::transform(own.get(), own.get() + variable.size, values,
                   [](Value value) { return static_cast<double>(value); });
    return is_valid;
  });
}

void Unit::set(const Variable& variable, const double* values) {
  with_c_type(variable.type, is_2(), [&]<class Value>(Value, const char*, const char* setter) {
    const auto own = std::make_unique<Value[]>(variable.size);
    std::transform(values, values + variable.size, own.get(),
                   [](double value) { return static_cast<Value>(value); });
    if (!transfer<const Value>(setter, variable, own.get())) fail(setter, "was refused");
    return true;
  });
}

void Unit::set(const Variable& variable, const std::vector<std::string>& values) {
  std::vector<const char*> texts(values.size());
  std::transform(values.begin(), values.end(), texts.begin(),
                 [](const std::string& text) { return text.c_str(); });
  if (!transfer<const char* const>("SetString", variable, texts.data())) fail("SetString", "was refused");
}

}  // namespace saltus::fmu
