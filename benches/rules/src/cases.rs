//! The policies, each rule in both languages, and the requests put to them.

use jiff::{SignedDuration, Timestamp};

use crate::Result;

pub struct Case {
    pub name: &'static str,
    pub rules: Vec<Pair>,
    pub questions: Vec<Question>,
}

pub struct Pair {
    pub aperture: String,
    pub cedar: String,
}

#[derive(Debug)]
pub struct Question {
    pub principal: String,
    pub action: String,
    pub resource: String,
    pub at: Timestamp,
    pub size: u32,
    pub region: &'static str,
    pub mfa: bool,
}

const MONDAY: &str = "2025-03-10T00:00:00Z";

/// CloudAPI's example rule, asked every half hour for a week, which lands on both of its bounds.
pub fn working_hours() -> Result<Case> {
    let rule = Pair {
        aperture: "* can rebootMachine if requesttime::time > 07:30:00 and requesttime::time < 18:30:00 \
                   and requesttime::day in (Mon, Tue, Wed, THu, Fri)"
            .into(),
        cedar: r#"permit(principal, action == Action::"rebootMachine", resource)
                  when { context.time > 27000 && context.time < 66600 && [1, 2, 3, 4, 5].contains(context.day) };"#
            .into(),
    };
    let monday: Timestamp = MONDAY.parse()?;
    let questions = (0..7 * 48).map(|half_hours| Question {
        principal: "bob".into(),
        action: "rebootMachine".into(),
        resource: "/machines/1".into(),
        at: monday + SignedDuration::from_mins(30 * half_hours),
        size: 0,
        region: "eu",
        mfa: true,
    });
    Ok(Case { name: "working-hours", rules: vec![rule], questions: questions.collect() })
}

/// Five kinds of rule, one of them a denial, for each of twenty services.
pub fn hundred_rules() -> Result<Case> {
    let at = MONDAY.parse()?;
    let questions = (0..840_u32).map(|n| {
        // Service 20 has no rules.
        let service = n % 21;
        Question {
            principal: format!("user{}", service + n / 420),
            action: format!("{}{service}", ["get", "list", "resize", "delete"][n as usize % 4]),
            resource: format!("/service{service}/{}", if n % 5 == 0 { "locked" } else { "item" }),
            at,
            size: n % 11 * 10,
            region: ["eu", "us", "ap"][n as usize / 84 % 3],
            mfa: n % 13 > 3,
        }
    });
    Ok(Case { name: "100-rules", rules: (0..20).flat_map(service_rules).collect(), questions: questions.collect() })
}

fn service_rules(n: u32) -> [Pair; 5] {
    [
        Pair {
            aperture: format!("user{n} can get{n} /service{n}/item"),
            cedar: format!(
                r#"permit(principal == User::"user{n}", action == Action::"get{n}",
                          resource == Resource::"/service{n}/item");"#
            ),
        },
        Pair {
            aperture: format!("can list{n} and search{n} /service{n}/*"),
            cedar: format!(
                r#"permit(principal, action in [Action::"list{n}", Action::"search{n}"], resource)
                   when {{ context.path like "/service{n}/*" }};"#
            ),
        },
        Pair {
            aperture: format!("can resize{n} if size::number <= 50 and region::string in (eu, us)"),
            cedar: format!(
                r#"permit(principal, action == Action::"resize{n}", resource)
                   when {{ context.size <= 50 && ["eu", "us"].contains(context.region) }};"#
            ),
        },
        Pair {
            aperture: format!("can delete{n} if mfa::boolean = true"),
            cedar: format!(r#"permit(principal, action == Action::"delete{n}", resource) when {{ context.mfa }};"#),
        },
        Pair {
            aperture: format!("can not * /service{n}/locked"),
            cedar: format!(r#"forbid(principal, action, resource == Resource::"/service{n}/locked");"#),
        },
    ]
}
