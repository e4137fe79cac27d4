// A unit's zip file, unpacked into a temporary folder that lasts as long as this object.
#pragma once

#include <filesystem>

namespace saltus::fmu {

class Archive {
 public:
  // Throws std::runtime_error if a path would leave the folder, or the content passes a limit.
  explicit Archive(const std::filesystem::path& file);
  const std::filesystem::path& folder() const { return folder_.path; }

 private:
  struct TemporaryFolder {
    TemporaryFolder();
    ~TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    std::filesystem::path path;
  };
  TemporaryFolder folder_;
};

}  // namespace saltus::fmu
