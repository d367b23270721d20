#include "analysis/result.hpp"

#include <sstream>
#include <utility>

namespace analysis {

namespace {

template <class Value>
void write_value(std::ostream& stream, const Value& value) {
  stream << value;
}

void write_value(std::ostream& stream, bool value) { stream << (value ? "yes" : "no"); }

template <class Item>
void write_value(std::ostream& stream, const std::vector<Item>& items) {
  for (const char* comma = ""; const Item& item : items)
    stream << std::exchange(comma, ",") << item;
}

}  // namespace

std::string Fact::text() const {
  std::ostringstream stream;
  std::visit([&](const auto& held) { write_value(stream, held); }, value);
  return stream.str();
}

void Sheet::keep(const std::vector<bool>& kept) {
  const auto filter = [&]<class Cells>(Cells& cells) {
    Cells rest;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      if (kept[row]) rest.push_back(std::move(cells[row]));
    }
    cells = std::move(rest);
  };
  for (auto* some : {&columns, &diagnostics}) {
    for (Column& column : *some) std::visit(filter, column.cells);
  }
}

}  // namespace analysis
