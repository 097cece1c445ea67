#include <stdexcept>

#include "cli/help.hpp"
#include "cli/text.hpp"
#include "manual/documents.hpp"

namespace hashdex::cli {
namespace {

/// One line of roff that prints `text` as it is, so that commands can be copied from the page.
std::string literal(std::string_view text) {
  std::string line = "\\&";
  for (const char letter : text) {
    switch (letter) {
      case '\\':
        line += "\\e";
        break;
      case '-':
        line += "\\-";
        break;
      case '\'':
        line += "\\(aq";
        break;
      case '`':
        line += "\\(ga";
        break;
      default:
        line += letter == '\n' ? ' ' : letter;
    }
  }
  return line + '\n';
}

std::string definition(std::string_view term, std::string_view text) {
  return ".TP\n.B\n" + literal(term) + literal(text);
}

std::string flag_definition(const Flag& flag) {
  return definition(fmt::format("{}{}{}", flag.name, flag.value.empty() ? "" : " ", flag.value),
                    flag.choices.empty()
                        ? std::string(flag.help)
                        : fmt::format("{}: {}", flag.help, alternatives(flag.choices)));
}

std::string command_section(const Command& command) {
  std::string section = ".SS\n" + literal(synopsis(command));
  section += literal(fmt::format("{}. {}", command.summary, command.details));
  for (const Operand& operand : command.operands) section += definition(operand.name, operand.help);
  for (const Flag& flag : command.flags) section += flag_definition(flag);
  section += ".PP\nExamples:\n";
  for (const Example& example : command.examples) {
    section += definition(example.command_line, example.effect);
  }
  return section;
}

/// The paragraph of `hashdex --help` that follows `opening`.
std::string help_paragraph(std::string_view opening) {
  const std::string help = general_help();
  const std::size_t found = help.find(opening);
  if (found == help.npos) throw std::logic_error(fmt::format("the help lacks \"{}\"", opening));
  const std::size_t start = found + opening.size();
  return literal(std::string_view(help).substr(start, help.find("\n\n", start) - start));
}

}  // namespace

std::string man_page() {
  std::string page = R"(.TH HASHDEX 1 "" "hashdex )" HASHDEX_VERSION R"(" "User Commands"
.nh
.ad l
.SH NAME
hashdex \- keep keys and values in a persistent hash index
.SH SYNOPSIS
.nf
\fBhashdex\fR \fICOMMAND\fR ...
\fBhashdex\fR \fICOMMAND\fR \fB\-\-help\fR
\fBhashdex \-\-version\fR
.fi
.SH DESCRIPTION
An index is a directory that maps keys to values, both of any bytes.
Any number of commands may read it, and those that write take turns,
with each other and with programs that have opened it as shared writers.
Results go to standard output; progress and summaries go to standard error.
.SH COMMANDS
)";
  for (const Command& command : all_commands()) page += command_section(command);
  return page + ".SH EXIT STATUS\n" + help_paragraph("Exit status: ");
}

}  // namespace hashdex::cli
