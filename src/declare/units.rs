//! Times and sizes, as users write them.

use std::time::Duration;

/// Reads seconds, or a number with `ms`, `s`, `m` or `h`. The error says what was expected.
pub(crate) fn parse_time(text: &str) -> Result<Duration, String> {
    let seconds = quantity(text, |unit| match unit {
        "ms" => Some(0.001),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    });
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a time such as 30, 0.5s or 5m".to_owned())
}

/// Reads megabytes, or a number with `B`, `K`, `M` or `G`, and gives bytes.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    let bytes = quantity(text, |unit| match unit {
        "b" => Some(1.0),
        "k" | "kb" | "kib" => Some(1024.0),
        "" | "m" | "mb" | "mib" => Some(1024.0 * 1024.0),
        "g" | "gb" | "gib" => Some(1024.0 * 1024.0 * 1024.0),
        _ => None,
    });
    bytes
        .map(|bytes| bytes as u64)
        .ok_or_else(|| "expected a size such as 500, 500M or 2G".to_owned())
}

/// In the largest unit that is exact.
pub(super) fn show_size(bytes: u64) -> String {
    let units = [(1 << 30, "G"), (1 << 20, "M"), (1 << 10, "K")];
    let exact = units.into_iter().find(|&(factor, _)| bytes.is_multiple_of(factor));
    let (factor, unit) = exact.unwrap_or((1, "B"));
    format!("{}{unit}", bytes / factor)
}

/// A non-negative number times the factor of its unit.
fn quantity(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_lowercase();
    let value = number.trim().parse::<f64>().ok()? * factor(&unit)?;
    (value >= 0.0 && value.is_finite()).then_some(value)
}
