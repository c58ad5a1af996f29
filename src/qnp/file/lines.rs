//! The lines of a `.qnp` file, and the words on them.
//!
//! A comment starts at a word that begins with `;` or `//`. Since `#balls` is a likely name, `#`
//! starts one only where it cannot be part of a name.

/// A line that holds more than a comment. All texts are slices of the source.
#[derive(Clone, Copy)]
pub(super) struct Line<'a>(pub &'a str);

pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let lines = text.lines().map(|line| without_comment(line.trim()));
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(Line)
}

pub(super) fn starts_comment(word: &str) -> bool {
    word.starts_with(';') || word.starts_with("//") || word.bytes().all(|byte| byte == b'#')
}

fn without_comment(line: &str) -> &str {
    match line.split_whitespace().find(|word| starts_comment(word)) {
        Some(word) => line[..word.as_ptr() as usize - line.as_ptr() as usize].trim_end(),
        None => line,
    }
}

pub(super) fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> Line<'a> {
    /// The words of a line that should be a count and pairs.
    pub fn words(self) -> Vec<&'a str> {
        let mut words: Vec<&str> = Vec::new();
        for word in self.0.split_whitespace() {
            let expects_number = words.len().is_multiple_of(2);
            let pairs = words.len() / 2;
            let full = || words[0].parse().is_ok_and(|count: usize| pairs >= count);
            if word.starts_with('#') && (expects_number || full()) {
                break;
            }
            if let Some((number, _)) = word.split_once([';', '#', '/'])
                && expects_number
                && is_number(number)
                && (word[number.len()..].starts_with('#') || starts_comment(&word[number.len()..]))
            {
                words.push(number);
                break;
            }
            words.push(word);
        }
        words
    }

    /// Whether the line starts with a count, as no ordinary name does.
    pub fn starts_with_count(self) -> bool {
        self.words().first().is_some_and(|word| is_number(word))
    }

    /// Whether the line has the form of a list: a count, and pairs that end in 0 or 1.
    pub fn is_list(self) -> bool {
        let words = self.words();
        self.starts_with_count()
            && !words.len().is_multiple_of(2)
            && words[1..].chunks(2).all(|pair| matches!(pair[1], "0" | "1"))
    }
}
