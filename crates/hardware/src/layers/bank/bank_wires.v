    .to_row(to_row), .to_store_accepts(to_store_accepts), .to_fill(to_fill), .to_accepts(to_accepts),
    .to_selects(to_selects), .to_slot(to_slot), .plane(plane), .word(word), .data(data)
