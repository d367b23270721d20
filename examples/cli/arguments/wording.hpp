#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "analysis/message.hpp"

namespace cli {

/// --zero-variance for zero_variance.
std::string flag_of(const std::string& option);

/// Spells options as flags, tables by their files' names, and rows by their lines.
class FlagWording : public analysis::Wording {
 public:
  /// Says which file the request's table of that name came from.
  void add_file(const std::string& table, std::string name, std::vector<std::size_t> lines);

 protected:
  [[nodiscard]] std::string option(const analysis::Message::Option& option) const override;
  [[nodiscard]] std::string command(const analysis::Message::Command& command) const override;
  [[nodiscard]] std::string table(const analysis::Message::Table& table) const override;
  [[nodiscard]] std::string row(const analysis::Message::Row& row) const override;

 private:
  std::map<std::string, std::string> names_;
  std::map<std::string, std::vector<std::size_t>> lines_;
};

}  // namespace cli
