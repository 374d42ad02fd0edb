use std::fmt;

/// A decision, as the reason for it.
#[derive(Debug, Clone)]
pub enum Verdict {
    Manager,
    AllowedByRule(Citation),
    /// The user is in a group that is unrestricted.
    Unrestricted {
        group: String,
    },
    /// Members may do this without a rule.
    Baseline,
    DeniedByRule(Citation),
    /// A rule that bears on the request could not be evaluated. An error never allows.
    RuleFailed {
        rule: Citation,
        denies: bool,
        error: String,
    },
    NoRule,
    ManagersOnly,
    UserDisabled,
    AccountDisabled,
    NotAMember,
    /// The sharing of a dataset decided, as the text says.
    Sharing {
        allowed: bool,
        how: String,
    },
}

/// The rule that decided, and how the user came by it.
#[derive(Debug, Clone)]
pub struct Citation {
    /// Empty if no group lends the role.
    pub group: String,
    pub role: String,
    pub rule: String,
}

impl Verdict {
    pub fn is_allowed(&self) -> bool {
        matches!(
            self,
            Self::Manager
                | Self::AllowedByRule(_)
                | Self::Unrestricted { .. }
                | Self::Baseline
                | Self::Sharing { allowed: true, .. }
        )
    }

    /// Whether a `can not` rule stands in the way, which nothing short of being a manager overrides.
    pub(crate) fn is_veto(&self) -> bool {
        matches!(self, Self::DeniedByRule(_) | Self::RuleFailed { denies: true, .. })
    }

    pub fn code(&self) -> &'static str {
        match self {
            Self::Manager => "manager",
            Self::AllowedByRule(_) => "allowed_by_rule",
            Self::Unrestricted { .. } => "unrestricted_group",
            Self::Baseline => "member",
            Self::DeniedByRule(_) => "denied_by_rule",
            Self::RuleFailed { .. } => "rule_failed",
            Self::NoRule => "no_rule",
            Self::ManagersOnly => "managers_only",
            Self::UserDisabled => "user_disabled",
            Self::AccountDisabled => "account_disabled",
            Self::NotAMember => "not_a_member",
            Self::Sharing { .. } => "sharing",
        }
    }

    pub fn citation(&self) -> Option<&Citation> {
        match self {
            Self::AllowedByRule(rule) | Self::DeniedByRule(rule) | Self::RuleFailed { rule, .. } => Some(rule),
            _ => None,
        }
    }
}

impl fmt::Display for Citation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rule `{}` of role `{}`", self.rule, self.role)?;
        if self.group.is_empty() { Ok(()) } else { write!(f, ", through group `{}`", self.group) }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Manager => f.write_str("allowed as a manager of this account or of one above it"),
            Self::AllowedByRule(rule) => write!(f, "allowed by {rule}"),
            Self::Unrestricted { group } => write!(f, "allowed by group `{group}`, which is unrestricted"),
            Self::Baseline => f.write_str("allowed as a member, with no rule needed"),
            Self::DeniedByRule(rule) => write!(f, "denied by {rule}"),
            Self::RuleFailed { rule, error, .. } => write!(f, "{rule}, could not be evaluated: {error}"),
            Self::NoRule => f.write_str("no rule allows this"),
            Self::ManagersOnly => f.write_str("only a manager may do this, whatever the rules say"),
            Self::UserDisabled => f.write_str("the user is disabled"),
            Self::AccountDisabled => f.write_str("the account is disabled"),
            Self::NotAMember => f.write_str("the user is not a member of this account"),
            Self::Sharing { how, .. } => f.write_str(how),
        }
    }
}
