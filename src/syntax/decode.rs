//! From the bytes that editors save to one plain form of text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (Some(encoding), mark),
        None => (unmarked_utf16(bytes), 0),
    };
    let bytes = &bytes[mark..];
    match (encoding, std::str::from_utf8(bytes)) {
        (Some(encoding), _) if encoding != encoding_rs::UTF_8 => {
            encoding.decode_without_bom_handling(bytes).0
        }
        (_, Ok(text)) => Cow::Borrowed(text),
        // Latin-1 gives each byte its own character, so two names never become one.
        (_, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |parity| {
        let half = head.iter().skip(parity).step_by(2);
        half.filter(|&&byte| byte == 0).count()
    };
    let mostly = |count| count * 4 > head.len();
    match (mostly(zeros(0)), mostly(zeros(1))) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// Unifies line ends and blanks, and removes invisible marks.
pub(super) fn normalise(text: &str) -> Cow<'_, str> {
    let plain = |byte: u8| matches!(byte, b' '..=b'~' | b'\n' | b'\t');
    if text.bytes().all(plain) {
        return Cow::Borrowed(text);
    }
    let text = text.trim_end_matches('\0');
    let mut result = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\r' => {
                // Converting a Windows file to Windows line ends once more gives CR CR LF.
                let mut ahead = characters.clone();
                if ahead.next() == Some('\r') && ahead.next() == Some('\n') {
                    characters.next();
                }
                characters.next_if_eq(&'\n');
                result.push('\n');
            }
            '\n' | '\u{85}' | '\u{2028}' | '\u{2029}' => result.push('\n'),
            '\t' => result.push('\t'),
            '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}' | '\u{4}' => {}
            blank if blank.is_whitespace() => result.push(' '),
            other => result.push(other),
        }
    }
    Cow::Owned(result)
}

#[cfg(test)]
mod tests {
    use crate::syntax::Source;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved = "; caf\u{e9}\r\n(a\u{a0}b)\r(c)\n\u{1a}";
        let wide = |mark: &[u8], bytes: fn(u16) -> [u8; 2]| {
            let body = saved.encode_utf16().flat_map(bytes);
            mark.iter().copied().chain(body).collect::<Vec<u8>>()
        };
        let forms = [
            saved.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", saved.as_bytes()].concat(),
            saved.chars().map(|c| c as u8).collect(),
            wide(b"\xff\xfe", u16::to_le_bytes),
            wide(b"\xfe\xff", u16::to_be_bytes),
            wide(b"", u16::to_le_bytes),
            wide(b"", u16::to_be_bytes),
        ];
        for bytes in forms {
            let source = Source::from_bytes("f", &bytes);
            assert_eq!(source.text(), "; caf\u{e9}\n(a b)\n(c)\n");
        }
    }
}
