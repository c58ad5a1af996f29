//! Word wrapping for text that holds names.

use textwrap::{Options, WordSeparator, WordSplitter};

/// Lines of at most `width` characters, broken only at spaces, so that a name stays whole.
pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let options = Options::new(width)
        .break_words(false)
        .word_separator(WordSeparator::AsciiSpace)
        .word_splitter(WordSplitter::NoHyphenation);
    let lines = textwrap::wrap(text, options).into_iter();
    lines.filter(|line| !line.is_empty()).map(String::from).collect()
}
