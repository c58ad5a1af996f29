//! Names as TeX. Whatever a name holds, pdflatex prints it as text, and needs no package for that.

/// The letters of Latin-1 and Latin Extended-A that LaTeX's default font encoding lacks.
const NOT_IN_OT1: &str = "×÷ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";
/// The Greek letters that TeX has as symbols.
const GREEK: &str = "α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota κ kappa \
    λ lambda μ mu ν nu ξ xi π pi ρ rho ς varsigma σ sigma τ tau υ upsilon φ varphi χ chi ψ psi ω omega \
    Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega";

/// For text mode. A character that pdflatex has no glyph for is given by its number, as `[U+4E2D]`.
pub(crate) fn text(name: &str) -> String {
    let mut tex = String::new();
    for character in name.chars() {
        match character {
            // Two hyphens would become a dash.
            '-' if tex.ends_with('-') => tex += "{}-",
            '_' | '%' | '&' | '#' => tex += &format!("\\{character}"),
            // Only the typewriter font has all of ASCII.
            '\\' | '{' | '}' | '$' | '^' | '~' | '<' | '>' | '|' | '"' | '`' => {
                tex += &format!("\\textnormal{{\\ttfamily\\symbol{{{}}}}}", u32::from(character));
            }
            ' '..='~' => tex.push(character),
            'À'..='ſ' if !NOT_IN_OT1.contains(character) => tex.push(character),
            _ => match greek(character) {
                Some(symbol) => tex += &format!("\\ensuremath{{\\{symbol}}}"),
                None => tex += &format!("[U+{:04X}]", u32::from(character)),
            },
        }
    }
    tex
}

/// For math mode, in italics.
pub(crate) fn name(name: &str) -> String {
    if name.len() == 1 && name.starts_with(|it: char| it.is_ascii_alphabetic()) {
        return name.to_owned();
    }
    format!("\\textit{{{}}}", text(name))
}

fn greek(letter: char) -> Option<&'static str> {
    GREEK.split_once(letter)?.1.split_whitespace().next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_holds_no_command() {
        assert_eq!(name("n"), "n");
        assert_eq!(name("on_x--größe%"), r"\textit{on\_x-{}-größe\%}");
        assert_eq!(text(r"\end"), r"\textnormal{\ttfamily\symbol{92}}end");
        assert_eq!(text("Δ中\n"), r"\ensuremath{\Delta}[U+4E2D][U+000A]");
    }
}
