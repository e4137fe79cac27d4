#include "python/log.hpp"

#include <nanobind/nanobind.h>
#include <spdlog/details/null_mutex.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>

#include "python/document.hpp"

namespace saltus::python {
namespace {

namespace nb = nanobind;

// The GIL is its lock. A second one could deadlock with it.
class Forward : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
  void sink_it_(const spdlog::details::log_msg& message) override {
    const nb::gil_scoped_acquire gil;
    try {
      nb::module_::import_("logging").attr("getLogger")("saltus").attr(
          message.level >= spdlog::level::warn ? "warning" : "info")(
          to_text({message.payload.data(), message.payload.size()}));
    } catch (nb::python_error& error) {
      error.discard_as_unraisable("saltus's log");
    }
  }
  void flush_() override {}
};

}  // namespace

void forward_log() {
  spdlog::set_default_logger(std::make_shared<spdlog::logger>("saltus", std::make_shared<Forward>()));
}

}  // namespace saltus::python
