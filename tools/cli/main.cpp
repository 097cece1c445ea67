#include <unistd.h>

#include <algorithm>
#include <new>

#include "cli/help.hpp"
#include "cli/parse.hpp"
#include "cli/system/output.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"
#include "hashdex/error.hpp"

namespace hashdex::cli {
namespace {

const Command& find_command(const std::string& name) {
  const auto found = std::ranges::find(all_commands(), name, &Command::name);
  if (found != all_commands().end()) return *found;
  std::vector<std::string_view> names;
  for (const Command& command : all_commands()) names.push_back(command.name);
  throw Failure(fmt::format("{} is not a command; use {}, or see `hashdex --help`", excerpt(name),
                            alternatives(names)));
}

ExitStatus show(std::string_view text) {
  standard_output().write(text);
  return ExitStatus::done;
}

ExitStatus dispatch(std::span<const std::string> words) {
  if (words.empty()) {
    Output errors({STDERR_FILENO, "standard error"});
    errors.write(general_help());
    errors.flush();
    return ExitStatus::bad_input;
  }
  if (words[0] == "--version") return show(version_line());
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    return show(words.size() > 1 ? command_help(find_command(words[1])) : general_help());
  }
  const Command& command = find_command(words[0]);
  const std::optional<Arguments> arguments = parse(command, words.subspan(1));
  return arguments ? command.run(*arguments) : show(command_help(command));
}

ExitStatus status_for(ErrorCode code) {
  switch (code) {
    case ErrorCode::damaged:
      return ExitStatus::damaged;
    case ErrorCode::busy:
    case ErrorCode::no_space:
    case ErrorCode::permission_denied:
    case ErrorCode::io:
      return ExitStatus::refused;
    default:
      return ExitStatus::bad_input;
  }
}

ExitStatus complain(std::string_view message, ExitStatus status) {
  say(fmt::format("hashdex: {}", message));
  return status;
}

ExitStatus run(std::span<const std::string> words) {
  ExitStatus status = ExitStatus::done;
  try {
    status = dispatch(words);
    standard_output().close();
    return status;
  } catch (const OutputClosed&) {
    return status;
  } catch (const Interrupted&) {
    say("hashdex: interrupted; the keys and values are as they were");
    exit_as_interrupted();
  } catch (const Failure& failure) {
    complain(failure.what(), failure.status());
    for (const std::string& line : failure.details()) say(line);
    return failure.status();
  } catch (const Error& error) {
    const char* hint = error.code() == ErrorCode::busy ? " (--wait SECONDS waits for it)" : "";
    return complain(std::string(error.what()) + hint, status_for(error.code()));
  } catch (const formats::FormatError& error) {
    return complain(error.what(), ExitStatus::bad_input);
  } catch (const std::bad_alloc&) {
    return complain("out of memory", ExitStatus::refused);
  } catch (const std::exception& error) {
    return complain(error.what(), ExitStatus::refused);
  }
}

}  // namespace
}  // namespace hashdex::cli

int main(int argc, char** argv) {
  hashdex::cli::reserve_standard_descriptors();
  hashdex::cli::ignore_write_signals();
  const std::vector<std::string> words(argv + std::min(argc, 1), argv + argc);
  return static_cast<int>(hashdex::cli::run(words));
}
