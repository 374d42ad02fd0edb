//! Rules are written by tenants, so what one rule can cost is bounded when it is parsed.

/// The longest rule, in characters.
pub const MAX_RULE_CHARS: usize = 2048;

/// How deep parentheses and `not` may nest in a condition. Groups inside a regex have the same bound.
pub const MAX_NESTING: usize = 32;

/// The largest compiled regex, in bytes.
pub const MAX_REGEX_BYTES: usize = 64 * 1024;

/// The most regexes in one rule, `like` included.
pub const MAX_REGEXES: usize = 16;
