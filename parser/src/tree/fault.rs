//! What can be wrong with the input, and where.

use core::fmt;

use crate::Span;

pub(crate) type Result<T> = core::result::Result<T, Fault>;

/// A flaw in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What is wrong.
    pub cause: Cause,
    /// The bytes at fault.
    pub span: Span,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "offset {}: {}", self.span.start(), self.cause)
    }
}

impl core::error::Error for Fault {}

/// What a fault means for the rest of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The drafts forbid it, but decoding goes on.
    Nonconformant,
    /// The message has a version whose sets cannot be decoded.
    UnknownVersion,
    /// The input is past one of the [`limits`](crate::limits).
    Limit,
    /// The bytes cannot be read further.
    Malformed,
}

macro_rules! causes {
    ($($severity:ident { $($name:ident: $text:literal,)* })*) => {
        /// What is wrong with the input.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Cause {
            $($(#[doc = $text] $name,)*)*
        }

        impl Cause {
            /// What the fault means for the rest of the input.
            pub const fn severity(self) -> Severity {
                match self { $($(Self::$name)|* => Severity::$severity,)* }
            }

            /// The cause in words.
            pub const fn text(self) -> &'static str {
                match self { $($(Self::$name => $text,)*)* }
            }
        }
    };
}

causes! {
    Malformed {
        Truncated: "The data ends in the middle of a value",
        MissingItems: "The data ends before all the items that this collection announces",
        LengthPastEnd: "The stated length runs past the end of the data",
        ReservedHead: "Not CBOR: this first byte is reserved",
        StrayBreak: "A CBOR break stands where a value should",
        BadChunk: "A chunk of an indefinite-length string is not a definite string of the same kind",
        ExpectedVersion: "Not AMP: a message starts with a version number",
        ExpectedUint: "Expected an unsigned integer",
        ExpectedInt: "Expected an integer of at most 64 bits",
        ExpectedReal: "Expected a floating-point number",
        ExpectedBool: "Expected a boolean: 00, 01, f4 or f5",
        ExpectedText: "Expected a text string",
        ExpectedBytes: "Expected a byte string of definite length",
        ExpectedArray: "Expected an array",
        WrongLength: "The array has the wrong number of elements for this structure",
        UnknownOpcode: "Unknown kind of message, so its body cannot be read",
        UnknownType: "Unknown type number, so the value's length cannot be known",
        BadCollectionFlags: "The collection's flags are reserved or contradict each other",
        LeftOver: "Bytes are left over after the end of the structure",
        SdnvTooWide: "The SDNV is wider than 64 bits",
        Unterminated: "The text lacks its closing NUL",
        BadTypeList: "The list of types does not match the number of values",
        BundleVersion: "Not a bundle of the expected version",
        BadEndpoint: "The endpoint ID is not valid",
        HeaderLength: "The primary block's fields do not fill its stated length",
    }
    Nonconformant {
        NoSets: "The message holds no EXECSET or RPTSET",
        NotASet: "A message may hold only EXECSETs and RPTSETs",
        FlatSet: "The set lacks its inner array, as in the AMP draft's outdated example",
        BadIdentity: "A proxy identity must be a text string or an IDENT reference",
        BadNonce: "A nonce must be null, an unsigned integer or a byte string",
        MissingNonce: "The set has no nonce",
        MissingReferenceTime: "The RPTSET has no reference time",
        NoTargets: "An EXECSET must have at least one target",
        NoReports: "An RPTSET must have at least one report",
        BadReport: "A report must be an array of a relative time, a source and the items",
        BadSource: "A report's source must be an object reference or an inline template",
        NotAnAri: "This CBOR item is no form of ARI",
        BadLiteralType: "A literal's type must be a 32-bit integer",
        TypeMismatch: "The value is not of the kind that its literal type needs",
        OutOfRange: "The value is outside the range of its type",
        BadUtf8: "The text is not valid UTF-8",
        BadEmbeddedCbor: "A CBOR literal must hold exactly one well-formed item",
        BadTime: "A time must be whole seconds or an exponent and a mantissa",
        BadExponent: "A time's exponent must be from -9 to 9: nothing is finer than a nanosecond",
        TimeOutOfRange: "The time does not fit 64 bits of nanoseconds",
        BadIdentifier: "An identifier must be a 32-bit integer or a name",
        BadReference: "A reference needs an organisation, a model, a type and an object",
        BadRevision: "A revision must be a date",
        RevisionSent: "A model's revision must not be sent to or from an agent",
        BadParameters: "Parameters must be an array or a map",
        BadKey: "A key must be an untyped literal",
        BadColumnCount: "A table must start with its number of columns",
        RaggedTable: "The table's cells do not fill a whole number of rows",
        BadPattern: "A pattern has four parts, each true, an identifier or a range",
        Surplus: "The structure has more elements than its form allows",
        ReservedFlags: "Reserved flags are set",
        NoMessages: "A group must have at least one message",
        BadTarget: "Only an object reference or a list of them can be executed",
        RepeatedKey: "The map has this key more than once",
        NegativeLiteralType: "A literal's type number must not be negative",
        BadObjectType: "An object's type number must be negative",
        NegativeObject: "An object's number must not be negative",
        ImpossibleDate: "The revision is no day of the calendar",
    }
    UnknownVersion {
        UnknownVersion: "The version is not 1, so the sets are not decoded",
    }
    Limit {
        TooDeep: "Nested deeper than the limit of 128 levels",
        TooManyNodes: "More than the limit of 100,000 items in one message",
        StorageFull: "The storage given for the tree is full",
        InputTooLong: "Longer than the limit of 4 GiB",
    }
}

impl Cause {
    #[cold]
    pub(crate) const fn at(self, start: usize, end: usize) -> Fault {
        Fault { cause: self, span: Span::new(start, end) }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.text())
    }
}
