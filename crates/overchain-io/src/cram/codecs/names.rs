//! Decodes the name tokeniser (section 5). A name is a row of tokens, each given by how it differs from the same token
//! of an earlier name. Every position and type of token has a stream of its own.

use std::io::Write;
use std::ops::Range;

use super::super::numbers::Bytes;
use super::transforms::Coder;

const TYPE: u8 = 0;
const STRING: u8 = 1;
const CHARACTER: u8 = 2;
const PADDED_NUMBER: u8 = 3;
const PADDED_LEN: u8 = 4;
const DUPLICATE: u8 = 5;
const NUMBER: u8 = 7;
const INCREASE: u8 = 8;
const PADDED_INCREASE: u8 = 9;
const MATCH: u8 = 10;
const END: u8 = 12;
const TYPES: usize = 13;
const MAX_TOKENS: usize = 128;

/// In the byte that introduces a stream.
const STARTS_POSITION: u8 = 128;
const IS_COPY: u8 = 64;

#[derive(Clone)]
struct Token {
    /// In the output.
    text: Range<usize>,
    number: u32,
}

/// The names, each with a NUL behind it.
pub(super) fn decode(mut input: Bytes<'_>, len: usize) -> Option<Vec<u8>> {
    let (_len, count) = (input.u32()?, input.u32().filter(|&count| count as usize <= len)? as usize);
    let coder = if input.byte()? == 0 { Coder::Rans } else { Coder::Arithmetic };
    let streams = read_streams(input, coder, count)?;
    let mut streams: Vec<_> = streams.iter().map(|position| position.each_ref().map(|bytes| Bytes(bytes))).collect();
    let (first, positions) = streams.split_first_mut()?;

    let (mut out, mut tokens) = (Vec::new(), Vec::<Token>::new());
    // Each name's text, and its tokens.
    let mut names: Vec<[Range<usize>; 2]> = Vec::new();
    while names.len() < count && out.len() < len {
        let kind = first[usize::from(TYPE)].byte()?;
        let distance = first.get_mut(usize::from(kind))?.u32()? as usize;
        let [earlier_text, earlier] = names.get(names.len().checked_sub(distance)?).cloned().unwrap_or_default();
        if kind == DUPLICATE {
            out.extend_from_within(earlier_text.clone());
            names.push([earlier_text, earlier]);
            continue;
        }
        let (text_start, first_token) = (out.len(), tokens.len());
        for at in 0.. {
            let streams = positions.get_mut(at)?;
            match streams[usize::from(TYPE)].byte()? {
                END => break,
                kind => tokens.push(append_token(&mut out, kind, streams, tokens[earlier.clone()].get(at))?),
            }
        }
        out.push(0);
        names.push([text_start..out.len(), first_token..tokens.len()]);
    }
    Some(out)
}

fn read_streams(mut input: Bytes<'_>, coder: Coder, name_count: usize) -> Option<Vec<[Vec<u8>; TYPES]>> {
    let mut streams: Vec<[Vec<u8>; TYPES]> = Vec::new();
    while let Some(form) = input.byte() {
        let kind = form & !(STARTS_POSITION | IS_COPY);
        if form & STARTS_POSITION != 0 {
            (streams.len() <= MAX_TOKENS).then(|| streams.push(Default::default()))?;
            // Types that all match the first are not stored.
            if kind != TYPE {
                let types = [kind].into_iter().chain(std::iter::repeat(MATCH)).take(name_count);
                streams.last_mut()?[usize::from(TYPE)] = types.collect();
            }
        }
        let bytes = if form & IS_COPY != 0 {
            let [position, kind] = input.array()?.map(usize::from);
            streams.get(position)?.get(kind)?.clone()
        } else {
            coder.decode(Bytes(input.uint7().and_then(|len| input.take(len))?), 0)?
        };
        *streams.last_mut()?.get_mut(usize::from(kind))? = bytes;
    }
    Some(streams)
}

fn append_token(
    out: &mut Vec<u8>,
    kind: u8,
    streams: &mut [Bytes<'_>; TYPES],
    earlier: Option<&Token>,
) -> Option<Token> {
    let (start, own) = (out.len(), streams.get_mut(usize::from(kind))?);
    let number = match kind {
        NUMBER | PADDED_NUMBER => own.u32()?,
        INCREASE | PADDED_INCREASE => earlier?.number.wrapping_add(own.byte()?.into()),
        MATCH => earlier?.number,
        _ => 0,
    };
    match kind {
        STRING => out.extend_from_slice(own.until(0)?),
        CHARACTER => out.push(own.byte()?),
        NUMBER | INCREASE => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
        PADDED_NUMBER => write!(out, "{number:00$}", usize::from(streams[usize::from(PADDED_LEN)].byte()?)).ok()?,
        PADDED_INCREASE => write!(out, "{number:00$}", earlier?.text.len().min(u8::MAX.into())).ok()?,
        MATCH => out.extend_from_within(earlier?.text.clone()),
        _ => {}
    }
    Some(Token { text: start..out.len(), number })
}
