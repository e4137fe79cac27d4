// Keeps a unit that says canBeInstantiatedOnlyOncePerProcess to one instance at a time.
#pragma once

#include <string>

namespace saltus::fmu {

class ExclusiveUse {
 public:
  // Waits until no other thread uses the unit. Throws if this thread does, since it would wait for ever.
  explicit ExclusiveUse(std::string unit);
  ~ExclusiveUse();
  ExclusiveUse(const ExclusiveUse&) = delete;
  ExclusiveUse& operator=(const ExclusiveUse&) = delete;

 private:
  std::string unit_;
};

}  // namespace saltus::fmu
