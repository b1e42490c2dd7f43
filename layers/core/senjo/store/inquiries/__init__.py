"""What is kept so that an inquiry can replay a rainband bulletin, or a level of 4 or more."""
