#pragma once

#include <atomic>
#include <thread>

#include "engine/directory/heartbeat.hpp"
#include "engine/writing/group_commit.hpp"

namespace hashdex::engine {

/// One handle's right to write, alone or as one of several shared writers. For each write it takes
/// the writers' turn, and catches up with whatever the others have done. If the table has been
/// replaced, or a writer has died in its turn, that takes a new Session.
///
/// An Index that is open for writing owns it, as does a bulk load into an existing index. Any
/// thread may call it. The threads of one handle take turns just as handles do.
class Writer : public std::enable_shared_from_this<Writer> {
 public:
  /// Opens the index, creating, migrating or recovering it if need be. The handle's readers get
  /// their views through `current`.
  Writer(std::unique_ptr<LockedDirectory> directory, const Options& options,
         std::shared_ptr<CurrentView> current);
  Writer(const Writer&) = delete;

  /// Closes, ignoring errors.
  ~Writer();

  /// Like make_shared. But a forked child never destroys its copy, which another thread may have
  /// been in the middle of changing.
  [[nodiscard]] static std::shared_ptr<Writer> open(std::unique_ptr<LockedDirectory> directory,
                                                    const Options& options,
                                                    std::shared_ptr<CurrentView> current);
  [[nodiscard]] static std::shared_ptr<Writer> open(const Options& options,
                                                    const std::shared_ptr<CurrentView>& current) {
    return open(std::make_unique<LockedDirectory>(current->paths(), options), options, current);
  }

  [[nodiscard]] LockedDirectory& directory() const { return *directory_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const std::shared_ptr<CurrentView>& current_view() const { return current_; }

  /// Has the turn while it lives, with a session that is up to date. Any thread may destroy it.
  class Hold {
   public:
    explicit Hold(Writer& writer) : writer_(writer) { writer.take_turn(); }
    /// For a turn that has been taken already.
    Hold(Writer& writer, std::adopt_lock_t /*taken*/) : writer_(writer) {}
    Hold(const Hold&) = delete;
    ~Hold() {
      if (!writer_.directory_->is_inherited()) writer_.turn_.release();
    }

    [[nodiscard]] Session& session() const { return *writer_.session_; }

    /// While this is set, it is up to the program when the turn ends, so the writer shows no signs
    /// of life by itself.
    void set_waits_for_program(bool waits) const { writer_.waits_for_program_ = waits; }

    /// Call after replacing the table, or letting the manifest change.
    void catch_up() const { writer_.follow_epoch(); }

   private:
    Writer& writer_;
  };

  void put(const log::Record& record);
  bool erase(std::string_view key);

  /// Both do nothing, and say so, if they would have to wait.
  [[nodiscard]] bool try_put(const log::Record& record);
  [[nodiscard]] std::optional<bool> try_erase(std::string_view key);

  /// Commits `count` encoded records as one.
  void commit(std::string_view encoded, std::uint64_t count);

  /// Commits what `write` adds. Under Durability::sync it may be run again, or on another thread.
  void update(const std::function<void(Pending&)>& write);

  void sync();

  /// Takes the turn for a transaction, and returns its number. Until its end, it is an error for
  /// this thread to write in any other way.
  [[nodiscard]] std::uint64_t begin_transaction();

  /// Null once that transaction has ended.
  [[nodiscard]] Pending* transaction(std::uint64_t number);
  void commit_transaction(Pending& transaction);
  void end_transaction(std::uint64_t number) noexcept;

  /// Ends any transaction, syncs, and leaves the table clean if it is the last writer. Whether or
  /// not it throws, only destruction may follow.
  void close();

 private:
  void take_turn() {
    if (directory_->is_inherited() || !turn_.try_take()) [[unlikely]]
      wait_for_turn();
    if (!is_up_to_date()) [[unlikely]]
      catch_up_or_release();
  }

  // Whether nobody else has had a turn, and nothing has changed the epoch.
  [[nodiscard]] bool is_up_to_date() {
    return turn_.count() == ++own_turn_count_ && session_ && session_->is_in_epoch();
  }

  [[nodiscard]] bool try_take_quick_turn();
  void wait_for_turn();
  void catch_up_or_release();
  void follow_epoch();
  void refuse_inside_transaction() const;
  void commit_group(std::span<GroupCommit::Request* const> group) noexcept;
  [[nodiscard]] bool erase_in(Session& session, std::string_view key) const;

  std::unique_ptr<LockedDirectory> directory_;
  io::Turn& turn_;
  Options options_;
  std::shared_ptr<CurrentView> current_;
  GroupCommit group_;
  bool is_closed_ = false;

  /// While a transaction is open: its number, and the thread that began it.
  std::atomic<std::uint64_t> transaction_number_ = 0;
  std::atomic<std::thread::id> transaction_thread_;
  std::atomic<bool> waits_for_program_ = false;
  std::optional<Heartbeat> heartbeat_;  ///< Only a shared writer keeps other writers waiting.

  // The turn guards the rest.
  std::uint64_t own_turn_count_ = 0;
  std::optional<std::uint64_t> failed_syncs_;  ///< As it was when this handle was opened.
  std::unique_ptr<Session> session_;
  std::uint64_t transactions_begun_ = 0;
  std::optional<Pending> transaction_;
};

}  // namespace hashdex::engine
