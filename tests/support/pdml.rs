//! The trees that `tshark -T pdml` prints, one item on a line.

#[derive(Debug, Default)]
pub struct Item {
    pub name: String,
    pub label: String,
    pub value: String,
    /// The bytes that it highlights, in hex.
    pub bytes: String,
    pub is_hidden: bool,
    pub children: Vec<Item>,
}

impl Item {
    /// This item and all below it, in order.
    pub fn walk(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children.iter().flat_map(Self::walk)).collect()
    }

    pub fn all(&self, name: &str) -> Vec<&Self> {
        self.walk().into_iter().filter(|item| item.name == name).collect()
    }

    pub fn values(&self, name: &str) -> Vec<&str> {
        self.all(name).into_iter().map(|item| item.value.as_str()).collect()
    }

    /// The visible lines of AMP.
    pub fn labels(&self) -> Vec<&str> {
        self.all("dtnma")
            .into_iter()
            .flat_map(Self::walk)
            .filter(|item| !item.is_hidden)
            .map(|item| item.label.as_str())
            .collect()
    }

    #[track_caller]
    pub fn line(&self, label: &str) -> &Self {
        let found = self.walk().into_iter().find(|item| item.label == label && !item.is_hidden);
        found.unwrap_or_else(|| panic!("no line {label:?} in {:#?}", self.labels()))
    }
}

fn attribute(line: &str, name: &str) -> String {
    let value = line
        .split_once(&format!(" {name}=\""))
        .and_then(|(_, rest)| rest.split_once('"'))
        .map_or("", |(value, _)| value);
    let escapes = [("&quot;", "\""), ("&#x27;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
    escapes
        .into_iter()
        .fold(value.into(), |text: String, (escape, character)| text.replace(escape, character))
}

/// One item for each frame.
pub fn parse(pdml: &str) -> Vec<Item> {
    let mut open = vec![Item::default()];
    for line in pdml.lines().map(str::trim_start) {
        if ["<packet", "<proto", "<field"].iter().any(|tag| line.starts_with(tag)) {
            let [name, label, value, bytes] =
                ["name", "showname", "show", "value"].map(|name| attribute(line, name));
            let label = if label.is_empty() { value.clone() } else { label };
            open.push(Item {
                name,
                label,
                value,
                bytes,
                is_hidden: line.contains(r#" hide="yes""#),
                children: Vec::new(),
            });
        }
        if line.ends_with("/>") || ["</packet", "</proto", "</field"].iter().any(|tag| line.starts_with(tag))
        {
            let done = open.pop().unwrap();
            open.last_mut().unwrap().children.push(done);
        }
    }
    open.remove(0).children
}
