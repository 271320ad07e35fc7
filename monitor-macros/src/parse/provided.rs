//! The provided methods that `write!` calls, written as procedures.

use crate::syntax::generated;
use proc_macro2::Span;
use syn::{ImplItemFn, parse_quote_spanned};

pub fn of_io_write() -> Vec<ImplItemFn> {
    let span = generated(Span::call_site());
    let write_all = parse_quote_spanned! {span=>
        fn write_all(&mut self, mut bytes: &[u8]) -> ::std::io::Result<()> {
            use ::std::io::ErrorKind::{Interrupted, WriteZero};
            while !bytes.is_empty() {
                match self.write(bytes) {
                    ::std::io::Result::Ok(0) => return ::std::io::Result::Err(WriteZero.into()),
                    ::std::io::Result::Err(error) if error.kind() == Interrupted => {}
                    written => bytes = &bytes[written?..],
                }
            }
            ::std::io::Result::Ok(())
        }
    };
    let write_fmt = parse_quote_spanned! {span=>
        fn write_fmt(&mut self, text: ::core::fmt::Arguments<'_>) -> ::std::io::Result<()> {
            self.write_all(::std::fmt::format(text).as_bytes())
        }
    };
    vec![write_all, write_fmt]
}

pub fn of_fmt_write() -> Vec<ImplItemFn> {
    vec![parse_quote_spanned! {generated(Span::call_site())=>
        fn write_fmt(&mut self, text: ::core::fmt::Arguments<'_>) -> ::core::fmt::Result {
            self.write_str(&::std::fmt::format(text))
        }
    }]
}
