//! Rows for spreadsheets and for plotting.

use serde::Serialize;

/// A line for each row, after a heading with the names of the fields.
pub(crate) fn to_csv(rows: impl IntoIterator<Item = impl Serialize>) -> csv::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // Quotes keep a name in one cell also where a spreadsheet splits at semicolons or tabs.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(&mut bytes);
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    writer.flush()?;
    drop(writer);
    Ok(bytes)
}

/// Puts an apostrophe before what a spreadsheet would take for a formula.
pub(crate) fn keep_as_text(text: &mut String) {
    let signs = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    if text.starts_with(char::is_control) || text.trim_start().starts_with(signs) {
        text.insert(0, '\'');
    }
}
