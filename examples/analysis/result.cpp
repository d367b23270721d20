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

}  // namespace analysis
