//! The types that the wire gives to values, across all generations.

use core::fmt;

macro_rules! wire_types {
    ($($variant:ident $name:literal,)*) => {
        /// The type that the wire gives a value.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum WireType {
            /// None is given.
            #[default]
            Untyped,
            /// A literal type of today's AMP that has only a number.
            Other(i32),
            $(#[doc = concat!("`", $name, "`.")] $variant,)*
        }

        impl WireType {
            /// The type's name in its draft, if it has one.
            pub const fn name(self) -> Option<&'static str> {
                match self {
                    Self::Untyped | Self::Other(_) => None,
                    $(Self::$variant => Some($name),)*
                }
            }
        }
    };
}

wire_types! {
    Null "NULL", Bool "BOOL", Byte "BYTE", Int "INT", Uint "UINT", Vast "VAST", Uvast "UVAST",
    Real32 "REAL32", Real64 "REAL64", TextStr "TEXTSTR", ByteStr "BYTESTR", Tp "TP", Td "TD",
    Label "LABEL", Cbor "CBOR", AriType "ARITYPE", Ac "AC", Am "AM", Tbl "TBL", ExecSet "EXECSET",
    RptSet "RPTSET", ObjPat "OBJPAT",
    Str "STR", Tv "TV", Ts "TS", Tnv "TNV", Tnvc "TNVC", Ari "ARI", Expr "EXPR", Mac "MAC", Rpt "RPT",
    Rptt "RPTT", Sbr "SBR", Tbr "TBR", Var "VAR",
    Blob "BLOB", Sdnv "SDNV", Dc "DC", Tdc "TDC", Mid "MID", Mc "MC", Def "DEF", Trl "TRL", Srl "SRL",
}

impl fmt::Display for WireType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Other(number) => number.fmt(out),
            named => out.write_str(named.name().unwrap_or_default()),
        }
    }
}
