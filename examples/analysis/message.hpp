#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace analysis {

/// A refusal, a warning or a help text. It refers to options, tables, columns and rows by value,
/// and each front spells those in its own way.
class Message {
 public:
  /// A member of `Request`, with the value that is meant, if one is.
  struct Option {
    std::string name;
    std::string value{};
    bool operator==(const Option&) const = default;
  };
  struct Command {
    std::string name;
    bool operator==(const Command&) const = default;
  };
  /// By the member of `Request` that holds it.
  struct Table {
    std::string name;
    bool operator==(const Table&) const = default;
  };
  struct Column {
    std::string table;
    std::string name;
    bool operator==(const Column&) const = default;
  };
  /// Counted from 0, among the rows that the front handed over.
  struct Row {
    std::string table;
    std::size_t index = 0;
    bool operator==(const Row&) const = default;
  };
  using Part = std::variant<std::string, Option, Command, Table, Column, Row>;

  Message() = default;
  // NOLINTBEGIN(google-explicit-constructor): plain text is a message.
  Message(const char* text);
  Message(std::string text);
  // NOLINTEND(google-explicit-constructor)
  static Message about(Part part);

  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  [[nodiscard]] bool empty() const { return parts_.empty(); }

  Message& operator+=(const Message& other);
  bool operator==(const Message&) const = default;

 private:
  std::vector<Part> parts_;
};

Message operator+(Message first, const Message& second);

/// Refers to an option, or to one of its values.
Message option(std::string name, std::string value = "");

/// Text in which {name} is an option, {name=value} one of its values, and {name()} a command. It
/// takes only literals, so a user's text never passes for one of these.
Message operator""_m(const char* text, std::size_t size);

/// How a front spells what a message refers to. This one uses the names of `Request`.
class Wording {
 public:
  virtual ~Wording() = default;

  [[nodiscard]] std::string spell(const Message& message) const;

 protected:
  [[nodiscard]] virtual std::string option(const Message::Option& option) const;
  [[nodiscard]] virtual std::string command(const Message::Command& command) const;
  [[nodiscard]] virtual std::string table(const Message::Table& table) const;
  [[nodiscard]] virtual std::string column(const Message::Column& column) const;
  [[nodiscard]] virtual std::string row(const Message::Row& row) const;
};

/// What was assumed or left out while the tables were read, each said once. Copies share the list.
class Notes {
 public:
  void add(const Message& note) const;
  [[nodiscard]] const std::vector<Message>& all() const { return *all_; }

 private:
  std::shared_ptr<std::vector<Message>> all_ = std::make_shared<std::vector<Message>>();
};

/// The base of what a command throws. `what()` is the message in the plain `Wording`.
class Error : public std::runtime_error {
 public:
  explicit Error(const Message& message);

  [[nodiscard]] const Message& message() const { return *message_; }
  /// How the tables were read until then, which may be the cause.
  [[nodiscard]] const Notes& notes() const { return notes_; }

 private:
  std::shared_ptr<const Message> message_;  // Shared, so that copying the exception cannot throw.
  Notes notes_;
};

/// The tables or the request cannot be used.
class Refusal : public Error {
 public:
  using Error::Error;
};

/// They were usable, but the computation failed.
class Failure : public Error {
 public:
  using Error::Error;
};

class Cancelled : public Error {
 public:
  Cancelled() : Error("the run was cancelled") {}
};

/// Gathers faults, so that one message can name several.
class Faults {
 public:
  void add(Message fault);

  /// If there are any: refuses with `headline`, the first few faults, and `advice`.
  void refuse(const Message& headline, const Message& advice) const;

  /// The first few, one to a line.
  [[nodiscard]] Message lines() const;

 private:
  std::vector<Message> shown_;
  std::size_t count_ = 0;
};

}  // namespace analysis
