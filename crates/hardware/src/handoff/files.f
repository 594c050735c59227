{% for file in build.files %}{{ file }}
{% endfor %}
