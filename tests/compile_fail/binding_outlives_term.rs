use matchwood::typed::Rules;

pub fn keep(rules: &Rules<Option<String>>) -> usize {
    let term = Some(String::from("text"));
    let text: &String = rules.find(&term).unwrap().unwrap().get("text").unwrap();
    drop(term); //~ cannot move out of `term` because it is borrowed
    text.len()
}
