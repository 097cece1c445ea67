#include "engine/crash/rehearsal.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "support/child.hpp"
#include "support/hook.hpp"

namespace hashdex::test {
namespace {

struct Report {
  enum class Kind { call, step_returned, step_threw };

  Kind kind = Kind::call;
  io::Operation operation{};
  std::array<char, PATH_MAX> text{};  ///< The call's path, or the error's message.
};

// Whether the docs promise that all up to this step survives power loss once it has returned.
bool is_durable(const Step& step, const Options& options, const State& before, const State& after) {
  switch (step.action) {
    case Action::open:
      return !before.exists;
    case Action::commit:
    case Action::transact:
      return options.durability == Durability::sync && before.model != after.model;
    case Action::rehash:
    case Action::compress:
    case Action::stop_compressing:
      return false;
    default:
      return true;
  }
}

// The numbers in the names of segments and attachments are left out.
std::string kind_of_file(const std::filesystem::path& path) {
  for (const char* kind : {"segment", "attachment"}) {
    if (path.filename().string().starts_with(std::string("records.") + kind)) return kind;
  }
  return path.filename();
}

}  // namespace

/// The child process. It reports each call and the end of each step, and waits for an answer.
class Rehearsal::Actor {
 public:
  Actor(const std::filesystem::path& path, const Options& options, const Script& script) {
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets_.data()) != 0) {
      throw std::system_error(errno, std::generic_category(), "socketpair");
    }
    child_.emplace([&] { act(path, options, script); });
    ::close(sockets_[1]);
  }
  Actor(const Actor&) = delete;
  Actor& operator=(const Actor&) = delete;
  ~Actor() {
    child_.reset();
    ::close(sockets_[0]);
  }

  /// Lets it go on, until its next report. The answer to a call is its errno or 0, and otherwise
  /// the number of the step to take.
  Report resume(int answer) {
    Report report;
    if (::send(sockets_[0], &answer, sizeof answer, MSG_NOSIGNAL) != sizeof answer ||
        ::read(sockets_[0], &report, sizeof report) != sizeof report) {
      throw std::runtime_error("the writer died with status " + std::to_string(child_->wait()));
    }
    return report;
  }

 private:
  void act(const std::filesystem::path& path, const Options& options, const Script& script) {
    const Hook hook([&](io::Operation operation, const std::filesystem::path& file) {
      if (operation == io::Operation::list || operation == io::Operation::set_permissions) return 0;
      return tell({Report::Kind::call, operation}, file);
    });
    Player player(path, options);
    for (int next = await_answer();;) {
      try {
        player.play(script.at(static_cast<std::size_t>(next)));
        next = tell({Report::Kind::step_returned}, "");
      } catch (const Error& error) {
        next = tell({Report::Kind::step_threw}, error.what());
      }
    }
  }

  int tell(Report report, const std::string& text) {
    text.copy(report.text.data(), report.text.size() - 1);
    if (::write(sockets_[1], &report, sizeof report) != sizeof report) ::_exit(1);
    return await_answer();
  }

  int await_answer() {
    int answer = 0;
    if (::read(sockets_[1], &answer, sizeof answer) != sizeof answer) ::_exit(1);
    return answer;
  }

  std::array<int, 2> sockets_{};
  std::optional<Child> child_;
};

Rehearsal::Rehearsal(const std::filesystem::path& root, Options options, const State& state)
    : path_(root / "index"), options_(std::move(options)), disk_(root), allowed_{state} {}

void Rehearsal::play(const Script& script, const Director& director) {
  bool was_cut_short = false;
  {
    Actor actor(path_, options_, script);
    for (std::size_t i = 0; i < script.size() && !was_cut_short; ++i) {
      was_cut_short = !play(script, i, actor, director);
    }
  }
  note_outage("after step " + std::to_string(steps_begun_ - 1));
  if (was_cut_short) settle_doubt();
}

void Rehearsal::play_in_turns(Script script, std::mt19937_64& random, const Director& director) {
  const std::size_t takeover = script.size();
  script.push_back({Action::transact});
  std::array<std::optional<Actor>, 3> actors;
  const auto try_to_play = [&](std::size_t number) {
    std::optional<Actor>& actor = actors.at(random() % actors.size());
    if (!actor) actor.emplace(path_, options_, script);
    if (play(script, number, *actor, director)) return true;
    actor.reset();
    return false;
  };
  for (std::size_t i = 0; i < takeover && !testing::Test::HasFailure(); ++i) {
    if (try_to_play(i)) continue;
    // The step is in doubt until another writer has had the turn.
    for (bool is_settled = false; !is_settled; allowed_.pop_back()) {
      is_settled = try_to_play(takeover);
    }
    settle_doubt();
  }
  note_outage("at the end");
}

// What follows goes on from what a kill has left of the last step.
void Rehearsal::settle_doubt() {
  State found;
  EXPECT_TRUE(reads_as_one_of(path_, {allowed_.end() - 2, allowed_.end()}, found))
      << "after a kill in step " << steps_begun_ - 1;
  allowed_.back() = found;
}

// Returns false if the actor is to be killed where it stands.
bool Rehearsal::play(const Script& script, std::size_t position, Actor& actor,
                     const Director& director) {
  using io::Operation;
  const Step& step = script[position];
  const std::size_t number = steps_begun_++;
  allowed_.push_back(allowed_.back().after(step));
  bool was_failed = false;
  Report report = actor.resume(static_cast<int>(position));
  while (report.kind == Report::Kind::call) {
    disk_.observe();
    const std::filesystem::path path = report.text.data();
    const Call call{number, report.operation, kind_of_file(path)};
    if (call.operation != Operation::write && call.operation != Operation::create) {
      note_outage("in step " + std::to_string(number) + " (" + name_of(step.action) + ") at call " +
                  std::to_string(static_cast<int>(call.operation)) + " on " + call.file);
    }
    const Fate fate = director ? director(call) : Fate::proceed;
    if (fate == Fate::kill) return false;
    if (fate == Fate::proceed && call.operation == Operation::sync) disk_.sync(path);
    was_failed |= fate == Fate::fail;
    report = actor.resume(fate == Fate::fail ? ENOSPC : fate == Fate::refuse ? EPERM : 0);
  }

  disk_.observe();
  if (report.kind == Report::Kind::step_threw) {
    EXPECT_TRUE(was_failed) << report.text.data();
    allowed_.pop_back();
  } else if (is_durable(step, options_, allowed_.end()[-2], allowed_.back())) {
    allowed_.erase(allowed_.begin(), allowed_.end() - 1);
  } else {
    make_new_settings_durable();
  }
  return true;
}

void Rehearsal::make_new_settings_durable() {
  const State before = allowed_.end()[-2];
  const State& after = allowed_.back();
  for (State& state : allowed_) {
    if (before.probe_limit && before.probe_limit != after.probe_limit)
      state.probe_limit = after.probe_limit;
    if (before.compresses && before.compresses != after.compresses)
      state.compresses = after.compresses;
  }
}

void Rehearsal::note_outage(const std::string& moment) {
  outages_.push_back({disk_, allowed_, moment});
}

}  // namespace hashdex::test
