// The library. Each function takes a source, by its name or as bytes, and returns plain data.

export {
  DamageError,
  type Place,
  ToolError,
  TruncatedError,
  UnsupportedError,
  UsageError,
  type Warn,
} from './base/errors.js';
export type { Int64 } from './base/numbers/integers.js';
export type { Time } from './base/time.js';
export type { PlainValue } from './decoders/plain.js';
export type { Gap } from './formats/aof/annotations.js';
export type { ChecksumState } from './formats/rdb/snapshot-facts.js';
export type { Progress } from './io/input/input.js';
export type { KeyInfo } from './jobs/common/key-describer.js';
export type { KeyLayout } from './jobs/common/layout/key-layout.js';
export type { Span } from './jobs/common/layout/span.js';
export type { Prefix } from './jobs/common/prefixes/prefix-tree.js';
export { LossError } from './jobs/common/report-losses.js';
export type { Converted, ConvertOptions } from './jobs/convert/convert.js';
export { ConflictError, type ConflictPolicy } from './jobs/convert/merge.js';
export type { OutputFormat } from './jobs/convert/output-format.js';
export type { ChangeTally, KeyGrowth } from './jobs/diff/breakdown.js';
export type { PathTally, ValueTally } from './jobs/diff/by-path.js';
export type { Comparison, DiffOptions } from './jobs/diff/diff.js';
export type { FunctionDifference } from './jobs/diff/function-differences.js';
export type { ItemDifference } from './jobs/diff/item-differences.js';
export type { KeyDifference, KeyState } from './jobs/diff/key-difference.js';
export type { Patch } from './jobs/diff/patch/patch.js';
export type { DecodedChange, PathChange } from './jobs/diff/path-changes.js';
export type { Moment } from './jobs/diff/sides.js';
export type { CommandWord, Loaded, ReplyValue } from './jobs/exec/exec.js';
export type { DecodedDetail, DecodedString } from './jobs/get/decode-value.js';
export type { GetOptions, KeyDetail } from './jobs/get/get.js';
export type { GrepOptions, Match } from './jobs/grep/grep.js';
export type {
  BigKey,
  DatabaseSummary,
  ExpirySummary,
  Inspection,
  InspectOptions,
  TypeSummary,
} from './jobs/inspect/inspect.js';
export type { LogSummary, ShardSummary } from './jobs/inspect/log-summary.js';
export type { KeyOrder, KeysOptions } from './jobs/keys/keys.js';
export type { ParquetOptions, ParquetWritten } from './jobs/keys/to-parquet.js';
export type { ChangeRecord, LogChangesOptions } from './jobs/log/key-changes.js';
export type { LogRecord } from './jobs/log/list-log.js';
export type { LogFilters } from './jobs/log/log-scan.js';
export type { LogStats, LogStatsOptions } from './jobs/log/log-stats.js';
export type { Period as TimelinePeriod } from './jobs/log/timeline.js';
export type { ExpiryPeriod } from './jobs/memory/expiry-timeline.js';
export type { KeyGroup } from './jobs/memory/key-groups.js';
export type { MemoryOptions, MemoryReport } from './jobs/memory/memory.js';
export type { KeyMemory } from './jobs/memory/memory-estimator.js';
export type { MemoryTally } from './jobs/memory/memory-tally.js';
export type { Fold, Followed, FollowOptions, Sync } from './jobs/pull/follow.js';
export type { Pulled, PulledFile, PullOptions } from './jobs/pull/pull.js';
export { type ErrorCount, PushError, type Pushed } from './jobs/push/outcome.js';
export type { PushOptions } from './jobs/push/push.js';
export type { Doubt, Finding, LostRange } from './jobs/repair/findings.js';
export type { Repaired, RepairOptions } from './jobs/repair/repair.js';
export type { ChecksumVerdict } from './jobs/repair/snapshot/ends.js';
export type { RepairedSnapshot } from './jobs/repair/snapshot/repair-snapshot.js';
export type { RevertChange } from './jobs/revert/decision.js';
export { RevertError, type Reverted, type RevertedKey } from './jobs/revert/outcome.js';
export type { RevertOptions } from './jobs/revert/revert.js';
export type { RewriteOptions, Rewritten } from './jobs/rewrite/rewrite.js';
export type { Split, SplitFile, SplitOptions } from './jobs/split/split.js';
export type { Shrinkage } from './jobs/verify/shrinkage.js';
export type { Problem, Verdict, VerifyOptions } from './jobs/verify/verify.js';
export type { KeyEntry } from './library/jobs.js';
export type { Abortable } from './library/option-names.js';
export type { Output, WithOutput } from './library/outputs.js';
export * from './library/reading.js';
export type { DataSource } from './library/sources.js';
export * from './library/writing.js';
export type { KeyCount, KeyName, Loss } from './model/losses.js';
export type { Family } from './model/server-version.js';
export type { SlotRange } from './model/shards.js';
export type { Target } from './model/target.js';
export type { Content, ValueContents, ValueType } from './model/value.js';
export type { Period as BackupPeriod } from './pipeline/backup/periods.js';
export type { KeyList, ListedKey } from './pipeline/key-list.js';
export type { Deletion } from './pipeline/logs/deletion-watch.js';
export type { Resync } from './pipeline/logs/log-reader.js';
export type { ReadOptions } from './pipeline/open-data.js';
export type { ConnectionOptions } from './remote/options.js';
export type { RunningServer, ServeOptions } from './server/start-server.js';
export type { ArrayContent } from './types/array/core.js';
export type { Change, ChangeKind } from './types/common/changes.js';
export type { JemallocBuild } from './types/common/memory/allocator.js';
export type { TypeName } from './types/core-registry.js';
export type { HashField } from './types/hash/core.js';
export type { ModuleContent } from './types/modules/core.js';
export type { ModuleItem } from './types/modules/module-type.js';
export type { ModuleTypeName } from './types/modules/names.js';
export type { OpaqueContent } from './types/opaque/core.js';
export type { PathField } from './types/pathhash/core.js';
export type { SetMember } from './types/set/rdb-types.js';
export type { StreamContent, StreamEntry, StreamGroup } from './types/stream/content.js';
export type { IdempotenceState, ProducerState, StreamId } from './types/stream/state.js';
export type { ScoredMember } from './types/zset/core.js';
