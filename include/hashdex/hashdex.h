/* The C interface, for C99 and for other languages. hashdex/index.hpp has the whole library.
 *
 * Keys and values are any bytes: up to 65,535 in a key and 1 GiB in a value. Functions keep no
 * pointer that they are given. A pointer may be NULL only if its length is 0, or where that is
 * said; otherwise the call fails with HASHDEX_INVALID_ARGUMENT.
 *
 * No exception leaves a function. One that fails returns a negative status and changes no key or
 * value, except that a failed sync leaves its operation in doubt. Unless the status is HASHDEX_OK,
 * outputs are set to NULL or 0. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "hashdex/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(readability-identifier-naming): C has no scopes for constants. */

/** Later releases may add negative values. */
typedef enum HashdexStatus {
  HASHDEX_OK = 0,
  HASHDEX_ABSENT = 1,               /**< No such key, or no further item. Not a failure. */
  HASHDEX_INVALID_ARGUMENT = -1,    /**< A NULL, bad flags, or a key or value past its limit. */
  HASHDEX_NO_INDEX = -2,            /**< Nothing is at the path. */
  HASHDEX_NOT_AN_INDEX = -3,        /**< Something else is at the path. It was left untouched. */
  HASHDEX_ALREADY_EXISTS = -4,      /**< The path had to be new. */
  HASHDEX_UNSUPPORTED_VERSION = -5, /**< A later release wrote the index. */
  HASHDEX_READ_ONLY = -6,           /**< The handle is for reading, or the index is frozen. */
  HASHDEX_DAMAGED = -7,             /**< A file fails its checks. See `hashdex check --repair`. */
  HASHDEX_BUSY = -8,     /**< Another writer has the index, or a stopped process is in the way. */
  HASHDEX_NO_SPACE = -9, /**< The disk is full, or a quota or size limit is reached. */
  HASHDEX_PERMISSION_DENIED = -10, /**< The system denied access to a file. */
  HASHDEX_IO = -11,                /**< Any other refusal by the system. */
  HASHDEX_NO_MEMORY = -12
} HashdexStatus;

/** The flags of hashdex_open: one of the first four, to which the others may be added. As in
 * SQLite, the first two may also be combined with HASHDEX_OPEN_READ_WRITE, and then still create.
 * 0 means HASHDEX_OPEN_CREATE. */
enum {
  HASHDEX_OPEN_CREATE = 16,    /**< Read and write; create the index if it is absent. */
  HASHDEX_OPEN_CREATE_NEW = 1, /**< Create the index; fail if it exists. */
  HASHDEX_OPEN_READ_WRITE = 2, /**< Read and write; fail if the index is absent. */
  HASHDEX_OPEN_READ_ONLY = 4,  /**< Needs no write permission, and may run beside a writer. */
  HASHDEX_OPEN_SYNC = 8,       /**< Each write survives power loss, at the cost of one fdatasync. */
  HASHDEX_OPEN_SHARED = 32     /**< Take turns with other writers that have this flag. */
};

/** The flags of hashdex_builder_create and, the first only, of hashdex_freeze. 0 is none. */
enum {
  HASHDEX_REPLACE = 1,   /**< Drop what the index holds, or swap the frozen file that is there. */
  HASHDEX_KEEP_FIRST = 2 /**< A key that comes again keeps its first value rather than its last. */
};

/** The further flags of hashdex_freeze. Without the first two, it compresses if the index does. */
enum {
  HASHDEX_FREEZE_COMPRESS = 8,       /**< Compress each value with Zstandard. */
  HASHDEX_FREEZE_NO_COMPRESS = 16,   /**< Store each value as it is. */
  HASHDEX_FREEZE_DROP_DEADLINES = 32 /**< Make keys that expire permanent, rather than fail. */
};

/* NOLINTEND(readability-identifier-naming) */

/** Any number of threads may use an index at once, except to close it. One handle at a time may
 * write, or any number of shared ones, and any number read beside them, in any process. A forked
 * child may go on with a shared handle, and must otherwise open its own.
 *
 * Each write is one commit. Once it has returned it survives the death of the process; after
 * hashdex_sync or hashdex_close, power loss too. A crash leaves a prefix of the commits. */
typedef struct HashdexIndex HashdexIndex;

/** Puts and erases to be committed together. It belongs to no index and to one thread at a time. */
typedef struct HashdexBatch HashdexBatch;

/** Reads and writes that take effect all together or not at all. Other writers wait while it is
 * open, and readers do not. It serves one thread at a time. */
typedef struct HashdexTransaction HashdexTransaction;

/** Visits a snapshot of an index. It serves one thread at a time and may outlive its index. */
typedef struct HashdexIterator HashdexIterator;

/** Looks keys up without copying. It serves one thread at a time and may outlive its index. */
typedef struct HashdexReader HashdexReader;

/** Loads many records as one commit, in bounded memory. It serves one thread at a time. */
typedef struct HashdexBuilder HashdexBuilder;

/** Bytes that belong to somebody else, with no closing zero byte. */
typedef struct HashdexBytes {
  const char* data;
  size_t size;
} HashdexBytes;

/** The path, cause and remedy of this thread's latest failure, or "" if it has had none. The text
 * is valid until the thread fails again or ends. */
HASHDEX_API const char* hashdex_error_text(void);

/** Opens the index directory, the frozen file or the sharded dictionary at `path`, and recovers it
 * after a crash. */
HASHDEX_API HashdexStatus hashdex_open(const char* path, unsigned flags, HashdexIndex** index);

/** Syncs, lets the next writer in and frees the handle, even if it fails. `index` may be NULL. */
HASHDEX_API HashdexStatus hashdex_close(HashdexIndex* index);

/** Gives a copy of the key's value, which the caller passes to hashdex_free, or HASHDEX_ABSENT.
 * A zero byte follows the copy and is not counted. */
HASHDEX_API HashdexStatus hashdex_get(const HashdexIndex* index, const void* key, size_t key_bytes,
                                      char** value, size_t* value_bytes);

/** The same for `count` keys, all as of one commit. The value of an absent key is NULL. */
HASHDEX_API HashdexStatus hashdex_get_together(const HashdexIndex* index, const HashdexBytes* keys,
                                               size_t count, char** values, size_t* value_bytes);

/** Frees a value that was given as a copy. `value` may be NULL. */
HASHDEX_API void hashdex_free(char* value);

/** Gives the number of keys. Those that have expired count until their space is reclaimed. */
HASHDEX_API HashdexStatus hashdex_size(const HashdexIndex* index, uint64_t* keys);

/** Stores the value, replacing any value and time to live that the key had. */
HASHDEX_API HashdexStatus hashdex_put(HashdexIndex* index, const void* key, size_t key_bytes,
                                      const void* value, size_t value_bytes);

/** The same for a key that is absent once that time has passed by the wall clock. Here and below, a
 * time to live is from 0 to 1,000 years, or INFINITY for a key that does not expire. */
HASHDEX_API HashdexStatus hashdex_put_expiring(HashdexIndex* index, const void* key,
                                               size_t key_bytes, const void* value,
                                               size_t value_bytes, double ttl_seconds);

/** These give and change the time that the key has left to live, or return HASHDEX_ABSENT. */
HASHDEX_API HashdexStatus hashdex_get_ttl(const HashdexIndex* index, const void* key,
                                          size_t key_bytes, double* ttl_seconds);
HASHDEX_API HashdexStatus hashdex_set_ttl(HashdexIndex* index, const void* key, size_t key_bytes,
                                          double ttl_seconds);

/** Adds to a value that is a decimal integer, and gives the sum, unless `sum` is NULL. An absent
 * key counts as 0. Any other value, or an overflow, is HASHDEX_INVALID_ARGUMENT. */
HASHDEX_API HashdexStatus hashdex_increment(HashdexIndex* index, const void* key, size_t key_bytes,
                                            int64_t by, int64_t* sum);

/** Removes the key, or returns HASHDEX_ABSENT. */
HASHDEX_API HashdexStatus hashdex_erase(HashdexIndex* index, const void* key, size_t key_bytes);

/** Applies the batch in order as one commit: neither a reader nor a crash ever exposes part of it.
 * The batch stays as it is. */
HASHDEX_API HashdexStatus hashdex_commit(HashdexIndex* index, const HashdexBatch* batch);

/** Makes every write so far survive power loss. If it fails, all handles refuse further writes. */
HASHDEX_API HashdexStatus hashdex_sync(HashdexIndex* index);

/** Decides whether later writes compress their values. hashdex_compact does so to the others. */
HASHDEX_API HashdexStatus hashdex_set_compression(HashdexIndex* index, int compress);

/** Frees the space of dead and expired records, and syncs. It works on a full disk. Readers and
 * writers carry on meanwhile. */
HASHDEX_API HashdexStatus hashdex_compact(HashdexIndex* index);

/** Removes every key, as one synced commit, and frees their space. */
HASHDEX_API HashdexStatus hashdex_clear(HashdexIndex* index);

/** Reads the whole index into the page cache. */
HASHDEX_API HashdexStatus hashdex_warm(const HashdexIndex* index);

/** Goes over to an index or a frozen file that has been renamed to the path, and gives 1 if there
 * was one. Earlier readers and iterators stay valid. A handle that writes cannot follow, and fails.
 */
HASHDEX_API HashdexStatus hashdex_refresh(HashdexIndex* index, int* was_replaced);

/** Verifies the whole index. Returns HASHDEX_DAMAGED, with the first problem as the text, if it has
 * any. */
HASHDEX_API HashdexStatus hashdex_check(const HashdexIndex* index);

/** Copies a snapshot to a new, compact and synced index at `destination`, which must not exist. */
HASHDEX_API HashdexStatus hashdex_backup(const HashdexIndex* index, const char* destination);

/** Writes a snapshot as one immutable, synced file, which hashdex_open reads. `destination` must
 * not exist, unless it is a frozen file outside any index and the flags have HASHDEX_REPLACE. */
HASHDEX_API HashdexStatus hashdex_freeze(const HashdexIndex* index, const char* destination,
                                         unsigned flags);

/** Waits for the writers' turn and begins a transaction, which the caller commits or aborts. Until
 * then, this thread's writes to the index itself fail with HASHDEX_INVALID_ARGUMENT. */
HASHDEX_API HashdexStatus hashdex_transaction_begin(HashdexIndex* index,
                                                    HashdexTransaction** transaction);

/** These do what their namesakes for an index do, and see the transaction's own writes. One that
 * fails leaves it open. */
HASHDEX_API HashdexStatus hashdex_transaction_get(HashdexTransaction* transaction, const void* key,
                                                  size_t key_bytes, char** value,
                                                  size_t* value_bytes);
HASHDEX_API HashdexStatus hashdex_transaction_put(HashdexTransaction* transaction, const void* key,
                                                  size_t key_bytes, const void* value,
                                                  size_t value_bytes);
HASHDEX_API HashdexStatus hashdex_transaction_put_expiring(HashdexTransaction* transaction,
                                                           const void* key, size_t key_bytes,
                                                           const void* value, size_t value_bytes,
                                                           double ttl_seconds);
HASHDEX_API HashdexStatus hashdex_transaction_erase(HashdexTransaction* transaction,
                                                    const void* key, size_t key_bytes);
HASHDEX_API HashdexStatus hashdex_transaction_increment(HashdexTransaction* transaction,
                                                        const void* key, size_t key_bytes,
                                                        int64_t by, int64_t* sum);

/** Applies its writes as one commit, and frees it even if that fails. */
HASHDEX_API HashdexStatus hashdex_transaction_commit(HashdexTransaction* transaction);

/** Frees it and drops its writes. `transaction` may be NULL. */
HASHDEX_API void hashdex_transaction_abort(HashdexTransaction* transaction);

/** Makes a reader, which the caller destroys. It sees every commit that has returned. */
HASHDEX_API HashdexStatus hashdex_reader_create(const HashdexIndex* index, HashdexReader** reader);

/** Gives the key's value, or HASHDEX_ABSENT. It stays valid until the reader is released or
 * destroyed. */
HASHDEX_API HashdexStatus hashdex_reader_get(HashdexReader* reader, const void* key,
                                             size_t key_bytes, HashdexBytes* value);

/** The same for `count` keys, several times as fast. The value of an absent key has NULL for its
 * data. */
HASHDEX_API HashdexStatus hashdex_reader_get_many(HashdexReader* reader, const HashdexBytes* keys,
                                                  size_t count, HashdexBytes* values);

/** Ends the values that the reader has given, and lets go of files that have been replaced. */
HASHDEX_API HashdexStatus hashdex_reader_release(HashdexReader* reader);

/** Frees the reader. `reader` may be NULL. */
HASHDEX_API void hashdex_reader_destroy(HashdexReader* reader);

/** Starts to load into a new or an existing index, whose one writer it is until it is finished or
 * destroyed. The caller destroys it. */
HASHDEX_API HashdexStatus hashdex_builder_create(const char* path, unsigned flags,
                                                 HashdexBuilder** builder);

/** Adds a record. After any failure but HASHDEX_INVALID_ARGUMENT, the builder can only be
 * destroyed. */
HASHDEX_API HashdexStatus hashdex_builder_add(HashdexBuilder* builder, const void* key,
                                              size_t key_bytes, const void* value,
                                              size_t value_bytes);

/** Commits and syncs everything that was added. */
HASHDEX_API HashdexStatus hashdex_builder_finish(HashdexBuilder* builder);

/** Frees the builder. If it is unfinished, the index is as it was. `builder` may be NULL. */
HASHDEX_API void hashdex_builder_destroy(HashdexBuilder* builder);

/** Makes an empty batch, which the caller destroys. */
HASHDEX_API HashdexStatus hashdex_batch_create(HashdexBatch** batch);

/** Adds a put to the end of the batch. */
HASHDEX_API HashdexStatus hashdex_batch_put(HashdexBatch* batch, const void* key, size_t key_bytes,
                                            const void* value, size_t value_bytes);

/** The same with a time to live, which runs from this call. */
HASHDEX_API HashdexStatus hashdex_batch_put_expiring(HashdexBatch* batch, const void* key,
                                                     size_t key_bytes, const void* value,
                                                     size_t value_bytes, double ttl_seconds);

/** Adds an erase to the end of the batch. The key need not be present. */
HASHDEX_API HashdexStatus hashdex_batch_erase(HashdexBatch* batch, const void* key,
                                              size_t key_bytes);

/** Frees the batch. `batch` may be NULL. */
HASHDEX_API void hashdex_batch_destroy(HashdexBatch* batch);

/** Makes an iterator, which the caller destroys. It visits each key once, in no set order, with the
 * value that it has now, whatever is written or compacted meanwhile. */
HASHDEX_API HashdexStatus hashdex_iterator_create(const HashdexIndex* index,
                                                  HashdexIterator** iterator);

/** Gives the next key and value, or HASHDEX_ABSENT after the last. They are not copies and have no
 * closing zero byte; they stay valid until the iterator is released or destroyed. */
HASHDEX_API HashdexStatus hashdex_iterator_next(HashdexIterator* iterator, const char** key,
                                                size_t* key_bytes, const char** value,
                                                size_t* value_bytes);

/** Ends the keys and values that the iterator has given, so that those of a compressed index do not
 * add up in memory. */
HASHDEX_API HashdexStatus hashdex_iterator_release(HashdexIterator* iterator);

/** Frees the iterator. `iterator` may be NULL. */
HASHDEX_API void hashdex_iterator_destroy(HashdexIterator* iterator);

#ifdef __cplusplus
}
#endif
