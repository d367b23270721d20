#include "arguments/wording.hpp"

#include <algorithm>
#include <utility>

namespace cli {

std::string flag_of(const std::string& option) {
  std::string flag = "--" + option;
  std::replace(flag.begin(), flag.end(), '_', '-');
  return flag;
}

void FlagWording::add_file(const std::string& table, std::string name,
                           std::vector<std::size_t> lines) {
  names_[table] = std::move(name);
  lines_[table] = std::move(lines);
}

std::string FlagWording::option(const analysis::Message::Option& option) const {
  return flag_of(option.name) + (option.value.empty() ? "" : " " + option.value);
}

std::string FlagWording::command(const analysis::Message::Command& command) const {
  return "smallarea " + command.name;
}

std::string FlagWording::table(const analysis::Message::Table& table) const {
  return names_.at(table.name);
}

std::string FlagWording::row(const analysis::Message::Row& row) const {
  return (row.table == "map" ? "feature " : "line ") +
         std::to_string(lines_.at(row.table).at(row.index));
}

}  // namespace cli
