//! Literals of the `ip` type.

use std::net::IpAddr;

use ipnet::IpNet;

/// The bits of `::ffff:0:0/96` that come before the IPv4 address.
const MAPPED_PREFIX: u8 = 96;

/// Reads an address or a CIDR range. A range within `::ffff:0:0/96` becomes the IPv4 range it stands for.
pub(crate) fn parse_range(text: &str) -> Option<IpNet> {
    // `IpNet`'s own parser takes `010.0.0.1`, which some tools read as octal. The standard library's does not.
    let range = match text.split_once('/') {
        None => IpNet::from(text.parse::<IpAddr>().ok()?),
        Some((_, prefix)) if prefix.starts_with('+') => return None,
        Some((address, prefix)) => IpNet::new(address.parse().ok()?, prefix.parse().ok()?).ok()?,
    };
    match (range, range.addr().to_canonical()) {
        (IpNet::V6(_), mapped @ IpAddr::V4(_)) if range.prefix_len() >= MAPPED_PREFIX => {
            IpNet::new(mapped, range.prefix_len() - MAPPED_PREFIX).ok()
        }
        _ => Some(range),
    }
}
