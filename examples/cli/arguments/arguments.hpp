#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/request.hpp"
#include "files/reading.hpp"

namespace cli {

/// The command line.
struct Arguments {
  /// A file for one of the request's tables.
  struct Input {
    std::string option;
    std::shared_ptr<const analysis::Table> analysis::Request::* table;
    std::string path;
  };

  std::string command;
  std::string command_line;   ///< As a shell would take it.
  analysis::Request request;  ///< Its tables are empty until their files are read.
  std::vector<Input> inputs;
  Reading reading;
  std::string output;
  std::string report;
  std::string format = "csv";
  bool quiet = false;

  [[nodiscard]] std::vector<std::string> paths() const;
};

/// Gives nothing if it has printed the help or the version.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace cli
