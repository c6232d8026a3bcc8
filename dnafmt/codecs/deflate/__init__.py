"""A `.gz` file as its text, and small recipes from which the very same bytes are written again.

    for piece in splitter.split(file.read):      # in order, on one thread
        piece.own_text                           # these join into the file's text
        recipe = recipes.make_recipe(piece)      # on any worker

    outline = recipes.outline_of(recipe)         # outline.text_size is len(piece.own_text)
    text = all_text[start - outline.before : start + outline.text_size + outline.after]
    recipes.restore(recipe, text)                # piece.data; these join into the file

A piece may have no text, and a recipe's margins never reach outside the file's text. They are at
most `piece.MOST_BEFORE` and `piece.MOST_AFTER`. `spec/deflate.md` defines recipes.

The splitter parses the file into `steps` and `tokens`. `prediction` finds which of the `models`
chose those tokens, and keeps only the `corrections`. To restore, the model finds the tokens again,
and `assembly` writes their bits.
"""
