#include "analysis/message.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include "analysis/text/words.hpp"

namespace analysis {

Message::Message(const char* text) : Message(std::string(text)) {}

Message::Message(std::string text) {
  if (!text.empty()) parts_.emplace_back(std::move(text));
}

Message Message::about(Part part) {
  Message message;
  message.parts_.push_back(std::move(part));
  return message;
}

Message& Message::operator+=(const Message& other) {
  parts_.insert(parts_.end(), other.parts_.begin(), other.parts_.end());
  return *this;
}

Message operator+(Message first, const Message& second) { return first += second; }

Message option(std::string name, std::string value) {
  return Message::about(Message::Option{std::move(name), std::move(value)});
}

Message operator""_m(const char* text, std::size_t size) {
  Message message;
  std::string rest(text, size);
  for (std::size_t open = rest.find('{'); open != std::string::npos; open = rest.find('{')) {
    const std::size_t close = rest.find('}', open);
    const std::string inside = rest.substr(open + 1, close - open - 1);
    const std::size_t end = std::min(inside.size(), inside.find_first_of("=("));
    message += rest.substr(0, open);
    message += inside.ends_with("()")
                   ? Message::about(Message::Command{inside.substr(0, end)})
                   : option(inside.substr(0, end), inside.substr(std::min(end + 1, inside.size())));
    rest.erase(0, close + 1);
  }
  return message + rest;
}

std::string Wording::spell(const Message& message) const {
  std::string text;
  for (const Message::Part& part : message.parts()) {
    if (const auto* one = std::get_if<std::string>(&part)) text += *one;
    if (const auto* one = std::get_if<Message::Option>(&part)) text += option(*one);
    if (const auto* one = std::get_if<Message::Command>(&part)) text += command(*one);
    if (const auto* one = std::get_if<Message::Table>(&part)) text += table(*one);
    if (const auto* one = std::get_if<Message::Column>(&part)) text += column(*one);
    if (const auto* one = std::get_if<Message::Row>(&part)) text += row(*one);
  }
  return text;
}

std::string Wording::option(const Message::Option& option) const {
  return "`" + option.name + (option.value.empty() ? "" : " = " + option.value) + "`";
}

std::string Wording::command(const Message::Command& command) const { return command.name + "()"; }

std::string Wording::table(const Message::Table& table) const { return "`" + table.name + "`"; }

std::string Wording::column(const Message::Column& column) const {
  return table({column.table}) + ", column " + quote(column.name);
}

std::string Wording::row(const Message::Row& row) const {
  return "row " + std::to_string(row.index + 1);
}

void Notes::add(const Message& note) const {
  if (std::find(all_->begin(), all_->end(), note) == all_->end()) all_->push_back(note);
}

Error::Error(const Message& message)
    : std::runtime_error(Wording{}.spell(message)),
      message_(std::make_shared<const Message>(message)) {}

void Faults::add(Message fault) {
  constexpr std::size_t most_shown = 10;
  if (++count_ <= most_shown) shown_.push_back(std::move(fault));
}

Message Faults::lines() const {
  Message text;
  for (const Message& fault : shown_) text += "\n  " + fault;
  if (count_ > shown_.size()) text += "\n  and " + std::to_string(count_ - shown_.size()) + " more";
  return text;
}

void Faults::refuse(const Message& headline, const Message& advice) const {
  if (count_ > 0) throw Refusal(headline + ":" + lines() + "\n" + advice);
}

}  // namespace analysis
